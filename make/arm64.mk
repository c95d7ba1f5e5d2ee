# The library for Arm64, cross-built, and its tests under emulation. On an Arm machine `make library` is enough.

ARM64 := build/arm64
ARM64_LIBRARY := $(ARM64)/lib/libnoisysqp.so

.PHONY: library-arm64 test-arm64
library-arm64: $(ARM64_LIBRARY)

# Its own intermediate files keep the two targets from restoring over each other.
$(ARM64_LIBRARY): $(call sources,runtime interop/Abi) interop/Abi/threads.c Directory.Build.props VERSION
	@scripts/install-packages gcc-aarch64-linux-gnu libc6-dev-arm64-cross
	dotnet publish interop/Abi --configuration Release --runtime linux-arm64 --verbosity quiet \
	    -p:RunAnalyzers=false -p:ArtifactsPath="$(CURDIR)/$(ARM64)/dotnet" -p:ObjCopyName=aarch64-linux-gnu-objcopy \
	    -p:CppCompilerAndLinker="$(CURDIR)/scripts/link-arm64" --output build/native/arm64
	$(call install_library,arm64,$(@D))

test-arm64: library library-arm64
	@scripts/install-packages qemu-user
	tests/Native/emulate-arm64 $(ARM64)
