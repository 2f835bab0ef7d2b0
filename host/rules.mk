# SPDX-License-Identifier: GPL-2.0
#
# The whole module, unchanged, with a stand-in kernel.  $(BUILD)/host/KIND/library.a has both, and
# $(BUILD)/host/KIND/PATH.o is any other file built the same way.

HOST := $(BUILD)/host
HOST_SOURCES := $(sort $(shell find module host -name '*.c' ! -name '*.mod.c'))

# All but the first check the module's assertions.
HOST_FLAGS_plain :=
HOST_FLAGS_seeded := -DCONFIG_LOCKDEP -DHOST_SWITCH_POINTS
HOST_FLAGS_seeded-16k := $(HOST_FLAGS_seeded) -DPAGE_SHIFT=14
HOST_FLAGS_asan := $(HOST_FLAGS_seeded) $(SANITIZE)
HOST_FLAGS_tsan := -DCONFIG_LOCKDEP -fsanitize=thread

# The kernel's dialect, and its choice of warnings
HOST_CFLAGS = $(MMC_CFLAGS) -D__KERNEL__ -D_GNU_SOURCE -pthread -Ihost -Ihost/include \
	-idirafter $(HOST)/empty -include stand-ins.h -fno-strict-aliasing -fno-strict-overflow \
	-Wno-shadow -Wno-sign-compare -Wno-type-limits

# stand-ins.h has everything, so any other kernel header that the module names can be empty.
HOST_EMPTY_HEADERS := $(addprefix $(HOST)/empty/,$(sort $(shell \
	grep -rhoP '^.include <\K(linux|asm|trace|uapi)/[^>]+' module include)))

$(HOST_EMPTY_HEADERS):
	@mkdir -p $(@D)
	@touch $@

define host_kind
$(HOST)/$1/%.o: %.c | $(HOST_EMPTY_HEADERS)
	@mkdir -p $$(@D)
	$$(CC) $$(HOST_CFLAGS) $$(HOST_FLAGS_$1) -MMD -MP -c -o $$@ $$<

$(HOST)/$1/library.a: $(HOST_SOURCES:%.c=$(HOST)/$1/%.o)
	@rm -f $$@
	$$(AR) qcs $$@ $$^
endef
$(foreach kind,plain seeded seeded-16k asan tsan,$(eval $(call host_kind,$(kind))))

-include $(shell find $(HOST) -name '*.d' 2>/dev/null)

# For a program that includes host/engine.h
ENGINE_LIBRARY := $(HOST)/plain/library.a

# The fortified longjmp() refuses to go to another stack.
$(HOST)/%/host/sched/fibers.o: HOST_CFLAGS += -U_FORTIFY_SOURCE
