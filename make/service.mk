# The NuGet package of the pipe's C# client, and the service's benchmarks. `make pipe-speed` takes about 90 s.

PROTOCOL_PACKAGE := build/packages/NoisySqp.Protocol.$(VERSION).nupkg
PROTOCOL_OBJECTS := build/dotnet/obj/NoisySqp.Protocol

.PHONY: pipe-speed
package: $(PROTOCOL_PACKAGE)

$(PROTOCOL_PACKAGE): $(RUNTIME_SOURCES) $(call sources,interop/Protocol) docs/protocol.md
	dotnet restore interop/Protocol --verbosity quiet
	scripts/gather-notices $(PROTOCOL_OBJECTS)/project.assets.json > $(PROTOCOL_OBJECTS)/THIRD-PARTY-NOTICES.txt
	dotnet pack interop/Protocol --configuration Release --verbosity quiet -p:RunAnalyzers=false --output $(@D)
	@touch $@

pipe-speed: cli
	dotnet build benchmarks/pipe-speed --configuration Release --verbosity quiet --output build/pipe-speed
	build/pipe-speed/noisysqp-pipe-speed round-trip $(CLI)
	build/pipe-speed/noisysqp-pipe-speed crowd $(CLI)
