# The command line, as one NativeAOT program.

CLI := build/bin/noisysqp
CLI_SOURCES := $(RUNTIME_SOURCES) $(call sources,hosts/cli hosts/ProblemFiles $(wildcard interop/Protocol))

.PHONY: cli benchmark-command
cli: $(CLI)
BUILD_TARGETS += cli
TEST_PACKAGES += ngspice

$(CLI): $(CLI_SOURCES)
	dotnet publish hosts/cli --configuration Release --use-current-runtime --verbosity quiet \
	    -p:RunAnalyzers=false --output build/native/cli
	install -D build/native/cli/noisysqp-cli $@

benchmark-command: cli
	python3 benchmarks/command/against_loop.py $(CLI)
