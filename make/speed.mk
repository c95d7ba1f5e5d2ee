# The speed benchmark. CMake builds it with the other native hosts, where NLopt is installed.

.PHONY: speed test-speed
TEST_TARGETS += test-speed
TEST_PACKAGES += libnlopt-dev

# Hiding AVX2 from the loader makes it choose the baseline library.
speed: native-hosts
	build/bin/noisysqp-speed
	GLIBC_TUNABLES=glibc.cpu.hwcaps=-AVX2 build/bin/noisysqp-speed

# The exit code depends on counts alone: every race is finished, nothing is allocated, and memory grows as it should.
test-speed: native-hosts
	build/bin/noisysqp-speed --sizes 4,10,30
