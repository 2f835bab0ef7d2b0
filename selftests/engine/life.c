// SPDX-License-Identifier: GPL-2.0
#include "life.h"

#include "admin.h"
#include "callers.h"
#include "disk.h"
#include "inspect.h"
#include "ledger.h"
#include "medium.h"
#include "pressure.h"

static void on_log(const char *line)
{
	model_lock();
	TRACE("log: %s", line);
	if (strstr(line, "may be lost"))
		model.loss_logged = true;
	model_unlock();
}

static void power_off(bool drained)
{
	model_lock();
	model_event();
	TRACE("[%u] the power is cut", model.clock);
	disk_power_off();
	ledger_power_off(drained);
	model_unlock();
}

static u64 value_of(struct mapped_device *md, const char *name)
{
	u64 value;

	if (!host_dm_value(md, name, &value))
		host_bug("the status has no %s", name);
	return value;
}

/* With no load and a sound disk, dirty data goes by itself, or else with a flush. */
static void check_recovery(struct mapped_device *md)
{
	u64 age = value_of(md, "max_dirty_age_ms");
	int tries = 0;

	pressure_stop();
	model_lock();
	disk_heal();
	model_unlock();
	/* What stalled or failed before is over after that. */
	if (plan.threads)
		return;
	host_sleep(3 * (plan.disk.ra_stall ? RA_STALL_NS : plan.disk.stall_ns) + NSEC_PER_SEC);

	if (age && chance(500)) {
		msleep(age + 10 * MSEC_PER_SEC);
		if (value_of(md, "dirty_blocks"))
			host_bug("blocks stay dirty for longer than max_dirty_age_ms");
	} else if (!value_of(md, "ignore_flush") && chance(500)) {
		/* One may have a loss to tell of. */
		while (callers_flush())
			if (++tries > model.loss_logged)
				host_bug("flushes still fail when the disk is sound again");
		host_sleep(NSEC_PER_MSEC * 100);
		if (value_of(md, "dirty_blocks") || value_of(md, "failed_blocks"))
			host_bug("blocks are dirty after a flush with no load");
	}
}

static void live(struct tally *tally)
{
	struct mapped_device *md;
	u32 requests = plan.load.requests;

	model_begin_life();
	model_lock();
	ledger_begin_life();
	model_unlock();
	plan.machine.log = on_log;
	host_boot(&plan.machine);
	TRACE("boot: %u callers at depth %u in units of %u; %s disk of %u/%u %s a write cache",
	      plan.load.callers, plan.load.depth, plan.load.unit,
	      plan.disk.faulty ? "a faulty" : "a sound", plan.logical, plan.physical,
	      plan.write_cache ? "with" : "without");
	disk_attach();
	md = admin_create();
	callers_start(dm_disk(md));
	admin_start();
	pressure_start();
	host_fail_allocations(plan.allocation_failures);

	if (plan.ending != END_REMOVE)
		requests -= host_random(requests / 2);
	callers_wait_for(requests);
	tally->requests += requests;
	if (plan.ending == END_REBOOT)
		admin_reboot();
	if (plan.ending != END_REMOVE) {
		host_sleep(any_magnitude(4 * plan.disk.latency_ns));
		power_off(false);
		tally->cuts++;
	}

	/* After a cut the disk is out of this machine's reach, but it must still wind down. */
	admin_stop();
	callers_stop();
	inspect(md);
	if (plan.ending == END_REMOVE) {
		if (chance(700))
			check_recovery(md);
		power_off(admin_remove());
	} else {
		admin_remove();
	}
	pressure_stop();
	disk_detach();
	host_halt();
}

void run_seed(u64 seed, bool threads, struct tally *tally)
{
	unsigned int life;

	plan_seed(seed, threads);
	medium_create();
	for (life = plan.large ? LIVES - 1 : 0; life < LIVES; life++) {
		plan_life(life);
		live(tally);
	}
}
