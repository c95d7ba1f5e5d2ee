# The NativeAOT shared library, in a baseline and an AVX2 build, and its headers.

SONAME := libnoisysqp.so.$(firstword $(subst ., ,$(VERSION)))
LIBRARY_SOURCES := $(RUNTIME_SOURCES) $(call sources,interop/Abi) interop/Abi/threads.c
HEADERS := $(patsubst native-bindings/%,build/%,$(wildcard native-bindings/include/*))

.PHONY: library
library: $(LIBRARIES) $(HEADERS)
BUILD_TARGETS += library

$(LIBRARY): INSTRUCTION_SET := baseline
$(LIBRARY_AVX2): INSTRUCTION_SET := x86-64-v3
$(LIBRARY) $(LIBRARY_AVX2): $(LIBRARY_SOURCES)
	dotnet publish interop/Abi --configuration Release --use-current-runtime --verbosity quiet \
	    -p:InstructionSet=$(INSTRUCTION_SET) -p:RunAnalyzers=false --output build/native/$(INSTRUCTION_SET)
	install -D build/native/$(INSTRUCTION_SET)/NoisySqp.Abi.so $(@D)/libnoisysqp.so.$(VERSION)
	ln -sf libnoisysqp.so.$(VERSION) $(@D)/$(SONAME)
	ln -sf $(SONAME) $@

build/include/%: native-bindings/include/%
	install -D -m 644 $< $@
