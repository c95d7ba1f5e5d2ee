# The NuGet package, in a folder that serves as a local feed.

PACKAGE := build/packages/NoisySqp.$(VERSION).nupkg

.PHONY: package
package: $(PACKAGE)
BUILD_TARGETS += package

$(PACKAGE): $(RUNTIME_SOURCES) docs/csharp.md
	dotnet pack runtime --configuration Release --verbosity quiet -p:RunAnalyzers=false --output $(@D)
	@touch $@
