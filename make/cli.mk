# The command line, as one NativeAOT program.

CLI := build/bin/noisysqp
CLI_NOTICES := build/share/doc/noisysqp/THIRD-PARTY-NOTICES.txt
CLI_SOURCES := $(RUNTIME_SOURCES) $(call sources,hosts/cli hosts/ProblemFiles $(wildcard interop/Protocol))

.PHONY: cli benchmark-command
cli: $(CLI) $(CLI_NOTICES)
BUILD_TARGETS += cli
TEST_PACKAGES += ngspice

$(CLI): $(CLI_SOURCES)
	dotnet publish hosts/cli --configuration Release --use-current-runtime --verbosity quiet \
	    -p:RunAnalyzers=false --output build/native/cli
	install -D build/native/cli/noisysqp-cli $@

$(CLI_NOTICES): $(CLI) scripts/gather-notices
	mkdir -p $(@D)
	scripts/gather-notices build/dotnet/obj/NoisySqp.Cli/project.assets.json > $@

benchmark-command: cli
	python3 benchmarks/command/against_loop.py $(CLI)
