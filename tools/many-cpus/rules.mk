# SPDX-License-Identifier: GPL-2.0

# The module is compiled as for ThreadSanitizer, but linked with accesses.c instead.  Each call has
# to return to its own place, since that is how the model names it.  addr2line misreads clang's
# DWARF 5.
MANY_CPUS_NO_ENTRIES = $(if $(findstring clang,$(shell $(CC) --version)),-mllvm -,--param \
	)tsan-instrument-func-entry-exit=0
HOST_FLAGS_many-cpus = -fsanitize=thread $(MANY_CPUS_NO_ENTRIES) -fno-optimize-sibling-calls \
	-gdwarf-4 -DMANY_CPUS_MODULE -include tools/many-cpus/hooks.h
$(eval $(call host_kind,many-cpus))

$(BUILD)/many-cpus: $(patsubst %.c,$(HOST)/many-cpus/%.o,$(filter module/%,$(HOST_SOURCES))) \
		$(patsubst %.c,$(HOST)/plain/%.o,$(filter host/kernel/%,$(HOST_SOURCES)) \
		host/sched/fibers.c $(wildcard tools/many-cpus/*.c))
	$(CC) $(CFLAGS) -pthread $(LDFLAGS) -o $@ $^ -lm

# The fortified longjmp() refuses to go to another stack.
$(HOST)/plain/tools/many-cpus/cpus.o: HOST_CFLAGS += -U_FORTIFY_SOURCE
