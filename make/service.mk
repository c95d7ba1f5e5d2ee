# The pipe service's benchmarks. `make pipe-speed` takes about 90 s.

.PHONY: pipe-speed

pipe-speed: cli
	dotnet build hosts/pipe-speed --configuration Release --verbosity quiet --output build/pipe-speed
	build/pipe-speed/noisysqp-pipe-speed round-trip $(CLI)
	build/pipe-speed/noisysqp-pipe-speed crowd $(CLI)
