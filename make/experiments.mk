# The paper's experiments: noisysqp-dag as a NativeAOT program, and the benchmarks.

DAG := build/bin/noisysqp-dag
BENCHMARKS := dotnet run --project benchmarks/accuracy --configuration Release --property:RunAnalyzers=false --

.PHONY: dag scoreboard trials jobs grid comparison
dag: $(DAG)
BUILD_TARGETS += dag
TEST_PACKAGES += libnlopt-dev libfontconfig1 fonts-dejavu-core

$(DAG): $(RUNTIME_SOURCES) $(call sources,hosts/dag hosts/ProblemFiles)
	dotnet publish hosts/dag --configuration Release --use-current-runtime --verbosity quiet \
	    -p:RunAnalyzers=false --output build/native/dag
	install -D build/native/dag/noisysqp-dag $@

scoreboard:
	$(BENCHMARKS) score

trials:
	$(BENCHMARKS) trials

jobs:
	$(BENCHMARKS) jobs
	$(BENCHMARKS) integers
	$(BENCHMARKS) reactor

grid:
	$(BENCHMARKS) grid --output build/grid
	install -D -m 644 build/grid/all.png docs/images/grid.png

comparison:
	$(BENCHMARKS) compare --output build/comparison
