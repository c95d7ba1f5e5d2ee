# The C and C++ hosts and tests. CMake builds them, and takes in each CMakeLists.txt under hosts/ and benchmarks/.

CMAKE_FOLDER := build/cmake
JOBS := $(shell nproc)
# The arguments are whether to build the tests, and the target.
cmake_build = cmake -S . -B $(CMAKE_FOLDER) --log-level=NOTICE -DNOISYSQP_PUBLISH=OFF -DNOISYSQP_TESTS=$(1) \
	-DCMAKE_RUNTIME_OUTPUT_DIRECTORY="$(CURDIR)/build/bin" -DCMAKE_TARGET_MESSAGES=OFF && \
	MAKEFLAGS=--no-print-directory cmake --build $(CMAKE_FOLDER) --parallel $(JOBS) --target $(2)

.PHONY: demo native-hosts native-tests test-native lint-native fuzz-abi
BUILD_TARGETS += native-hosts
TEST_TARGETS += test-native
LINT_TARGETS += lint-native
TEST_PACKAGES += pkg-config
LINT_PACKAGES += clang-format

demo: library
	$(call cmake_build,OFF,noisysqp-servo)
	build/bin/noisysqp-servo

native-hosts: library
	$(call cmake_build,$(if $(filter test,$(MAKECMDGOALS)),ON,OFF),all)

native-tests: library
	$(call cmake_build,ON,all)

# With this setting glibc hands out memory that is not zero, which shows any part of an arena that is read unprepared.
test-native: native-tests
	MALLOC_PERTURB_=165 ctest --test-dir $(CMAKE_FOLDER) --parallel $(JOBS) --output-on-failure --no-tests=error

lint-native:
	find benchmarks hosts interop native-bindings tests -regex '.*\.[ch]\(pp\)?' -exec clang-format --dry-run --Werror {} +

fuzz-abi: native-tests
	$(CMAKE_FOLDER)/tests/Native/fuzz 1000000
