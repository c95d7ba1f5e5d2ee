# The code that `noisysqp export-fmu` packs beside the library.

FMU_WRAPPER := build/lib/noisysqp/fmu.so

.PHONY: fmu
fmu: $(FMU_WRAPPER) $(NOTICES)
BUILD_TARGETS += fmu

# FMI fixes each function's arguments, whether they are used or not.
$(FMU_WRAPPER): $(wildcard hosts/fmu/*.[ch]) $(LIBRARY) native-bindings/include/noisysqp.h
	mkdir -p $(@D)
	$(CC) -std=c99 -O2 -Wall -Wextra -Wpedantic -Werror -Wno-unused-parameter -fPIC -fvisibility=hidden -shared \
	    -Inative-bindings/include $(filter %.c,$^) -o $@ \
	    -Lbuild/lib -lnoisysqp -lm -Wl,-Bsymbolic,-z,defs,-rpath,'$$ORIGIN'
