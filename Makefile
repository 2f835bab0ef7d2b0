# SPDX-License-Identifier: GPL-2.0
#
# "make help" lists the targets.  Each tool and test suite has its own rules.mk, which adds to the
# lists below.  The module's rules are in Kbuild.

BUILD ?= build
KDIR ?= /lib/modules/$(shell uname -r)/build
PREFIX ?= /usr/local
TRACES ?= ../shared/traces
CFLAGS ?= -O2 -g
PKG_CONFIG ?= pkg-config
DKMS ?= dkms
export BUILD TRACES

WARNINGS := -Wall -Wextra -Wshadow -Wundef -Wstrict-prototypes -Wmissing-prototypes \
	-Wno-unused-parameter -Wno-missing-field-initializers
MMC_CFLAGS = -std=gnu11 $(WARNINGS) $(WERROR) -Iinclude -Imodule $(CPPFLAGS) $(CFLAGS)
SANITIZE := -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer

# The kernel's own test harness, runner and checkpatch, from Debian's linux-source-6.12
LINUX_SOURCE := $(BUILD)/linux-source
KSELFTEST_DIR := $(LINUX_SOURCE)/tools/testing/selftests

TOOLS :=		# built by "make tools"
HOST_TESTS :=		# programs that print TAP, run from here
HOST_TEST_DEPS :=	# what those need built
GUEST_PROGS :=		# built for the tests in selftests/guest
INSTALL_TARGETS :=
UNINSTALL_TARGETS :=

# Before anything is built, one line names all that the goals lack.
GOALS := $(or $(MAKECMDGOALS),all)
PARTS := $(if $(filter all install tools install-tools,$(GOALS)),tools) \
	$(if $(filter all install module install-module,$(GOALS)),module) \
	$(if $(filter install-dkms,$(GOALS)),dkms)
LACKS := $(if $(strip $(PARTS)),$(shell $(foreach name,CC CFLAGS CPPFLAGS DKMS KDIR PKG_CONFIG \
	PKG_CONFIG_PATH,$(name)='$(subst ','\'',$($(name)))') tools/check-deps $(PARTS) 2>&1))
$(if $(LACKS),$(error $(LACKS)))

.DEFAULT_GOAL := all
.DELETE_ON_ERROR:
MAKEFLAGS += --no-print-directory

include host/rules.mk $(wildcard tools/*/rules.mk selftests/*/rules.mk dist/rules.mk)

.PHONY: all module tools install install-module uninstall uninstall-module clean help \
	kselftest test-programs check-programs check test test-kernels test-debug test-long demo \
	shell lint format

all: module tools ## the module, for the running kernel or for KDIR, and the tools

module: ## only the module
	@tools/build-module $(KDIR) $(BUILD)

tools: $(TOOLS) ## only the tools; needs no kernel headers

KERNEL_RELEASE = $(shell cut -d'"' -f2 $(KDIR)/include/generated/utsrelease.h)
MODULE_PATH = $(DESTDIR)/lib/modules/$(or $(KERNEL_RELEASE),$(error no kernel headers in \
	$(KDIR): install them, or set KDIR))/updates/dm-mmclock.ko

install: install-module $(INSTALL_TARGETS) ## module and tools; takes KDIR, DESTDIR and PREFIX

install-module: module
	install -D -m 644 $(BUILD)/dm-mmclock.ko $(MODULE_PATH)
	$(if $(DESTDIR),,depmod $(KERNEL_RELEASE))

uninstall: uninstall-module $(UNINSTALL_TARGETS) ## undo "make install"

uninstall-module:
	rm -f $(MODULE_PATH)
	$(if $(DESTDIR),,depmod $(KERNEL_RELEASE))

$(KSELFTEST_DIR)/kselftest.h:
	@mkdir -p $(BUILD)
	@dir=$$(tools/vm/kernel source) && ln -sfn "$$dir" $(LINUX_SOURCE)

$(GUEST_PROGS): | $(KSELFTEST_DIR)/kselftest.h

kselftest: $(GUEST_PROGS) $(TOOLS) $(KSELFTEST_DIR)/kselftest.h ## the guest tests, in build/kselftest
	@selftests/install $(KSELFTEST_DIR) $(BUILD)/kselftest $(GUEST_PROGS) $(TOOLS)

test-programs: kselftest $(HOST_TESTS) $(HOST_TEST_DEPS) $(CRASH_PROGS)

# "make check" leaves out what needs a guest or a download, the fuzzers, and two more builds of
# the module.
UNCHECKED := %/vm-accel.sh selftests/fuzz/% $(BUILD)/fuzz-% %-16k %/engine-large-pages.sh %/tsan \
	%/engine-threads.sh %/alerts.sh
CHECK_TESTS := $(filter-out $(UNCHECKED),$(HOST_TESTS))

check-programs: $(CHECK_TESTS) $(filter-out $(UNCHECKED),$(HOST_TEST_DEPS))

# $(call prepare,GROUPS,TARGETS): install those groups of tools/packages, then build.  It takes a
# second make, since a rules.mk may ask about a package as it is read.
define prepare
@tools/install-deps build $(1)
+@$(MAKE) -s $(if $(findstring -j,$(MAKEFLAGS)),,-j$$(nproc)) $(2)
endef

demo: ## the cache under fio, in a guest
	$(call prepare,vm,tools)
	@tools/vm/run --disk scratch:1G tools/vm/demo

shell: ## a prompt in that guest; KERNEL=6.12, 6.1, latest, rt, arm64-16k, oldest or debug
	$(if $(filter arm64-%,$(KERNEL)),$(call prepare,vm arm64,kselftest-arm64),$(call prepare,vm,tools))
	@tools/vm/run --kernel $(or $(KERNEL),6.12) --disk scratch:1G --disk scratch4k:1G:4096

check: ## the host tests that matter most, in a few minutes and with no guest
	$(call prepare,test,check-programs)
	@HOST_TESTS="$(CHECK_TESTS)" selftests/run host $(TESTS)

test: ## all tests on the host and on Debian's kernels; TESTS="a b" picks some
	$(call prepare,vm test,test-programs)
	@HOST_TESTS="$(HOST_TESTS)" selftests/run stock $(TESTS)

test-kernels: ## the data tests on each kernel, PREEMPT_RT and arm64 too; KERNEL="a b" picks some
	$(call prepare,vm arm64,kselftest kselftest-arm64)
	@KERNEL="$(KERNEL)" selftests/run kernels $(TESTS)

test-debug: ## the guest tests under KASAN, lockdep and kmemleak; TAG=ci-debug picks a share
	$(call prepare,vm debug,kselftest $(CRASH_PROGS))
	@TAG="$(TAG)" selftests/run debug $(TESTS)

test-long: ## a million simulated power cuts, 200 in guests, slow tests and a soak
	$(call prepare,vm test,kselftest $(CRASH_PROGS) $(CUTS_PROGRAMS) $(BUILD)/mmclock-sim)
	@selftests/run long $(TESTS)

lint: ## checkpatch, clang-format, shellcheck, sparse, and compilers with -Werror
	$(call prepare,vm test lint,$(KSELFTEST_DIR)/kselftest.h)
	@tools/lint $(CHECKS)

format: ## reformat the C files, or those in FILES
	@tools/lint --fix $(FILES)

clean: ## remove build/; the downloads and kernels in ~/.cache/dm-mmclock stay
	rm -rf $(BUILD) build/guest-*

help: ## this list
	@sed -n 's/^\([a-z-]*\):.* ## /\1\t/p' $(filter Makefile %.mk,$(MAKEFILE_LIST)) | expand -t 14
