# SPDX-License-Identifier: GPL-2.0

include $(wildcard tools/bench/core/rules.mk)

RESULTS ?= $(BUILD)/bench
export RESULTS

$(BUILD)/bench-late-writes: tools/bench/measurements/late-writes.c
	@mkdir -p $(@D)
	$(CC) $(MMC_CFLAGS) -D_GNU_SOURCE -pthread $(LDFLAGS) -o $@ $<

$(BUILD)/bench-memory: tools/bench/measurements/memory-loads.c $(wildcard selftests/guest/lib/*)
	@mkdir -p $(@D)
	$(CC) $(MMC_CFLAGS) -D_GNU_SOURCE -pthread -Iselftests/guest $(LDFLAGS) -o $@ $(filter %.c,$^)

$(BUILD)/bench-skewed-io: tools/bench/measurements/skewed-io.c
	@mkdir -p $(@D)
	$(CC) $(MMC_CFLAGS) -D_GNU_SOURCE $(LDFLAGS) -o $@ $< -lm

BENCH_PROGS := $(BUILD)/mmclock-sim $(addprefix $(BUILD)/bench-,late-writes memory skewed-io)

.PHONY: bench bench-report bench-page

bench: ## the benchmarks, beside the peers; "tools/bench/run --help" lists what they take
	$(call prepare,$(if $(DEV),,vm) bench,$(BENCH_PROGS) \
		$(if $(findstring many-cpus,$(ONLY))$(filter all,$(ONLY)),$(BUILD)/many-cpus))
	@tools/bench/run

bench-report: ## the report again, from the results so far
	@tools/bench/report $(RESULTS)

bench-page: ## put those results into docs/performance.md and docs/many-cpus.md
	@tools/bench/report $(RESULTS) docs/performance.md
	@tools/bench/report $(RESULTS) docs/many-cpus.md
