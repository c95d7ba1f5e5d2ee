# make          builds everything into build/
# make demo     tunes the servo through the native library
# make test     runs the tests, and installs the Debian packages they need
# make lint     runs the formatters' checks and the linters
#
# Each file in make/ holds one subject's rules. It adds to BUILD_TARGETS, TEST_TARGETS and LINT_TARGETS, and names the
# Debian packages that they need in TEST_PACKAGES and LINT_PACKAGES.

SHELL := bash
.SHELLFLAGS := -o pipefail -c
.DEFAULT_GOAL := all
.DELETE_ON_ERROR:
# The dotnet builds share the runtime's intermediate files, and each uses all the cores anyway.
.NOTPARALLEL:
.PHONY: all test lint clean test-packages lint-packages

export DOTNET_NOLOGO := 1
export DOTNET_CLI_UI_LANGUAGE := en
export DOTNET_CLI_TELEMETRY_OPTOUT := 1

VERSION := $(strip $(file < VERSION))
sources = $(shell find $(1) -type f \( -name '*.cs' -o -name '*.csproj' \))
RUNTIME_SOURCES := $(call sources,runtime) Directory.Build.props VERSION

LIBRARY := build/lib/libnoisysqp.so
LIBRARY_AVX2 := build/lib/glibc-hwcaps/x86-64-v3/libnoisysqp.so
NOTICES := build/lib/noisysqp/THIRD-PARTY-NOTICES.txt
# `make library BUILDS=baseline` or `BUILDS=avx2` builds just the one.
BUILDS ?= baseline $(if $(filter x86_64,$(shell uname -m)),avx2)
LIBRARIES := $(if $(filter baseline,$(BUILDS)),$(LIBRARY)) $(if $(filter avx2,$(BUILDS)),$(LIBRARY_AVX2))

include $(sort $(wildcard make/*.mk))

all: $(BUILD_TARGETS)

test: test-packages all $(TEST_TARGETS)
	@echo "make test-peers runs the suites that need conda-forge's OSQP, OpenModelica and FMPy."

lint: lint-packages $(LINT_TARGETS)

test-packages:
	@scripts/install-packages $(sort $(TEST_PACKAGES))

lint-packages:
	@scripts/install-packages $(sort $(LINT_PACKAGES))

clean:
	rm -rf build
