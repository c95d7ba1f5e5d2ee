# The NativeAOT shared library, in a baseline and an AVX2 build, and its headers.

SONAME := libnoisysqp.so.$(firstword $(subst ., ,$(VERSION)))
LIBRARY_SOURCES := $(RUNTIME_SOURCES) $(call sources,interop/Abi) interop/Abi/threads.c
HEADERS := $(patsubst native-bindings/%,build/%,$(wildcard native-bindings/include/*))

# The arguments are the build's name, and the folder that it goes to.
define install_library
	install -D build/native/$(1)/NoisySqp.Abi.so $(2)/libnoisysqp.so.$(VERSION)
	ln -sf libnoisysqp.so.$(VERSION) $(2)/$(SONAME)
	ln -sf $(SONAME) $(2)/libnoisysqp.so
endef

.PHONY: library
library: $(LIBRARIES) $(HEADERS) $(NOTICES)
BUILD_TARGETS += library

$(LIBRARY): INSTRUCTION_SET := baseline
$(LIBRARY_AVX2): INSTRUCTION_SET := x86-64-v3
$(LIBRARY) $(LIBRARY_AVX2): $(LIBRARY_SOURCES)
	dotnet publish interop/Abi --configuration Release --use-current-runtime --verbosity quiet \
	    -p:InstructionSet=$(INSTRUCTION_SET) -p:RunAnalyzers=false --output build/native/$(INSTRUCTION_SET)
	$(call install_library,$(INSTRUCTION_SET),$(@D))

$(NOTICES): $(LIBRARIES) scripts/gather-notices
	mkdir -p $(@D)
	scripts/gather-notices build/dotnet/obj/NoisySqp.Abi/project.assets.json > $@

build/include/%: native-bindings/include/%
	install -D -m 644 $< $@
