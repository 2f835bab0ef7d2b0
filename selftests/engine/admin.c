// SPDX-License-Identifier: GPL-2.0
#include "admin.h"

#include "knobs.h"
#include "ledger.h"
#include "medium.h"

#define LONGEST_REMOVAL (30 * HZ)
#define MOST_OPERATIONS 24

static struct mapped_device *md;
static struct task_struct *tuner, *stopper, *killer;

/* Under the model's lock: operations that may change mode or ignore_flush. */
static unsigned int mode_changing, mode_changes;

/* An operation that requests may have to wait for. */
static tick_t begin(const char *what)
{
	tick_t now;

	model_lock();
	now = model_event();
	TRACE("[%u] %s", now, what);
	model.admin_operations++;
	model.last_admin_operation = now;
	model_unlock();
	return now;
}

static void end(int r)
{
	model_lock();
	model_event();
	TRACE("[%u] that returns %d", model.clock, r);
	model.admin_operations--;
	model_unlock();
	WRITE_ONCE(current->killed, false);
}

static void distrust_mode(void)
{
	model_lock();
	mode_changing++;
	mode_changes++;
	model.write_through_since = NEVER;
	if (plan.may_ignore_flush)
		model.flushes_count_since = NEVER;
	model_unlock();
}

static void learn_mode(void)
{
	char status[PAGE_SIZE];
	unsigned int changes;

	model_lock();
	changes = --mode_changing ? 0 : mode_changes;
	model_unlock();
	host_dm_status(md, STATUSTYPE_INFO, status, sizeof(status));

	model_lock();
	if (changes == mode_changes && !strstr(status, "mode=writeback"))
		model.write_through_since = model.clock;
	if (changes == mode_changes && strstr(status, "ignore_flush=0"))
		model.flushes_count_since = min(model.flushes_count_since, model.clock);
	model_unlock();
}

/* An operation that cannot fail has drained the cache, unless the disk failed meanwhile. */
static bool drained(tick_t began, tick_t up_to, const char *by)
{
	bool done;

	model_lock();
	done = !model.power_off && model.last_any_failure < began;
	if (done)
		ledger_flushed(min(up_to, model.clock + 1), by);
	model_unlock();
	return done;
}

static void check_result(const char *what, int r)
{
	bool excused, killed = READ_ONCE(current->killed);

	model_lock();
	if (r == -EBUSY || r == -ENOENT)
		excused = model.never_suspended_since;
	else if (r == -ENOMEM)
		excused = plan.allocation_failures || plan.pressure_pause_ns;
	else if (r == -EINTR || r == -ERESTARTSYS)
		excused = killed;
	else if (r == -EINVAL)
		excused = strstr(what, "min_cache_size") && !strstr(what, " mmclock ");
	else
		excused = r >= 0 || model.last_any_failure;
	model_unlock();
	if (!excused)
		host_bug("\"%s\" fails with %d for no reason", what, r);
}

static int message(const char *text)
{
	tick_t began = begin(text);
	char answer[PAGE_SIZE];
	int r = host_dm_message(md, text, answer, sizeof(answer));

	check_result(text, r);
	model_lock();
	if (!r && !model.power_off && (!strcmp(text, "flush") || !strcmp(text, "drop")))
		ledger_flushed(began, "the message has flushed");
	model_unlock();
	end(r);
	return r;
}

static void abandon(void)
{
	static char answer[SZ_256K];
	const char *line = answer;
	u32 start, count;
	int r, length;

	begin("abandon");
	model_lock();
	ledger_begin_abandon();
	model_unlock();
	r = host_dm_message(md, "abandon", answer, sizeof(answer));
	check_result("abandon", r);

	model_lock();
	for (; r > 0 && sscanf(line, "%u %u%n", &start, &count, &length) == 2; line += length) {
		TRACE("abandoned: %u+%u", plan.offset + start, count);
		if (!model.last_any_failure)
			host_bug("data is abandoned over a disk that has never failed");
		ledger_abandoned(plan.offset + start, plan.offset + start + count);
	}
	ledger_end_abandon();
	model_unlock();
	end(r);
}

static void set_knob(void)
{
	char text[3 * WORD_BYTES], value[WORD_BYTES];
	const char *name = knobs_pick(value);
	bool of_mode = !strcmp(name, "mode") || !strcmp(name, "ignore_flush");
	int r;

	if (of_mode)
		distrust_mode();
	snprintf(text, sizeof(text), "%s %s", name, value);
	if (chance(500)) {
		message(text);
	} else {
		begin(text);
		snprintf(text, sizeof(text), "mmclock/%s", name);
		r = host_sysfs_write(dm_disk(md), text, value);
		check_result(text, r);
		end(r);
	}
	if (of_mode)
		learn_mode();
}

static void look(void)
{
	char text[PAGE_SIZE];

	host_dm_status(md, ONE_OF(STATUSTYPE_INFO, STATUSTYPE_TABLE, STATUSTYPE_IMA), text,
		       ONE_OF(sizeof(text), 40));
	host_sysfs_read(dm_disk(md), ONE_AMONG(char *, "mmclock/mode", "mmclock/stats/epoch"),
			text);
}

static void rest(void)
{
	host_sleep(any_magnitude(10 * plan.disk.latency_ns));
}

static void set_suspending(bool suspending)
{
	model_lock();
	model.never_suspended_since = suspending ? NEVER : model.clock + 1;
	model_unlock();
}

static void set_suspended(bool suspended)
{
	model_lock();
	if (suspended && model.commands)
		host_bug("the cache is suspended with %u bios in flight", model.commands);
	model.suspended = suspended;
	model_unlock();
}

/* A signal may have left it suspended, and so may a lack of memory. */
static void resume(void)
{
	int r;

	while ((r = host_dm_resume(md))) {
		check_result("resume", r);
		WRITE_ONCE(current->killed, false);
		host_fail_allocations(0);
	}
}

static void suspend_and_resume(void)
{
	bool noflush = chance(500);
	tick_t began = begin(noflush ? "suspend --noflush" : "suspend");
	int r = host_dm_suspend(md, noflush);

	check_result("suspend", r);
	if (!r && !READ_ONCE(current->killed)) {
		drained(began, NEVER, "the cache is suspended");
		set_suspended(true);
	}
	rest();
	set_suspended(false);
	resume();
	end(r);
}

static void reload(void)
{
	char line[PAGE_SIZE];
	int r;

	distrust_mode();
	knobs_table_line(line, sizeof(line));
	begin(line);
	r = host_dm_load(md, line);
	check_result(line, r);
	rest();
	if (chance(200))
		host_dm_clear(md);
	resume();
	end(r);
	learn_mode();
}

/* As another host does, or the kernel that restores an image. Follow with write_is_due(). */
static struct change *write_behind_the_cache(void)
{
	u32 i, tags[32], start = roundup(plan.offset, 32) + 32 * host_random(8);
	struct change *change = NULL;

	model_lock();
	if (!model.power_off && !model.last_any_failure) {
		change = ledger_begin(WRITE, start, start + 32, 32, false);
		for (i = 0; i < 32; i++)
			tags[i] = change->tag + i;
		medium_write(start, start + 32, tags, 0, true);
	}
	model_unlock();
	return change;
}

/* From here on, reads must see it. After a failure the cache may keep blocks that hide it. */
static void write_is_due(struct change *change)
{
	model_lock();
	if (change)
		ledger_end(change, model.last_any_failure);
	model_unlock();
}

struct reservation {
	tick_t began;
	struct change *change;
};

static int pass_reservation(struct dm_target *ti, struct dm_dev *dev, sector_t start, sector_t len,
			    void *data)
{
	struct reservation *reservation = data;

	drained(reservation->began, reservation->began, "a reservation changes");
	reservation->change = write_behind_the_cache();
	rest();
	return 0;
}

static void reserve(void)
{
	struct reservation reservation = { begin("reservation") };
	int r = host_dm_iterate(md, pass_reservation, &reservation);

	write_is_due(reservation.change);
	end(r);
}

static void sleep_system(void)
{
	unsigned long event = ONE_OF(PM_SUSPEND_PREPARE, PM_HIBERNATION_PREPARE,
				     PM_RESTORE_PREPARE);
	tick_t began = begin(event == PM_SUSPEND_PREPARE ? "suspend to RAM" : "hibernate");
	int r = host_notify_pm(event);

	check_result("system sleep", r);
	if (!r) {
		drained(began, began, "the system sleeps");
		if (event != PM_SUSPEND_PREPARE)
			write_is_due(write_behind_the_cache());
		rest();
		host_notify_pm(event + 1);
	}
	end(r);
}

/* Returns false when it is time to stop. */
static bool pause_between(u32 times)
{
	set_current_state(TASK_IDLE);
	if (!kthread_should_stop())
		host_schedule_until(ktime_get_ns() + (u64)times * host_random(plan.admin_pause_ns),
				    __func__);
	__set_current_state(TASK_RUNNING);
	return !kthread_should_stop();
}

static int tune(void *unused)
{
	unsigned int count;

	for (count = 0; count < MOST_OPERATIONS && pause_between(1 + count); count++) {
		u32 pick = host_random(100);

		if (pick < 64)
			set_knob();
		else if (pick < 86)
			message(ONE_AMONG(char *, "flush", "flush", "drop", "drop", "reset_stats"));
		else if (pick < 91)
			abandon();
		else
			look();
	}
	return 0;
}

static int operate(void *unused)
{
	unsigned int count;

	for (count = 0; count < MOST_OPERATIONS / 4 && pause_between(4 + 4 * count); count++) {
		set_suspending(true);
		ONE_AMONG(__typeof__(&reload), suspend_and_resume, reload, sleep_system, reserve)();
		set_suspending(false);
	}
	return 0;
}

static int interrupt_them(void *unused)
{
	unsigned int count;

	for (count = 0; count < MOST_OPERATIONS / 4 && pause_between(8 + 8 * count); count++)
		host_kill(chance(500) ? tuner : stopper);
	return 0;
}

struct mapped_device *admin_create(void)
{
	char line[PAGE_SIZE];
	int r;

	md = host_dm_create("cache");
	knobs_table_line(line, sizeof(line));
	TRACE("%s", line);
	/* A constructor must undo whatever it had done when it fails. */
	host_fail_allocations(plan.allocation_failures ? ONE_OF(2, 100) : 0);
	r = host_dm_load(md, line);
	host_fail_allocations(0);
	check_result(line, r);
	if (r)
		BUG_ON(host_dm_load(md, line));
	BUG_ON(host_dm_resume(md));
	knobs_check_all_known(dm_disk(md));
	distrust_mode();
	learn_mode();
	return md;
}

void admin_start(void)
{
	if (!plan.admin_pause_ns)
		return;
	tuner = kthread_run(tune, NULL, "tuner");
	stopper = kthread_run(operate, NULL, "stopper");
	killer = chance(300) ? kthread_run(interrupt_them, NULL, "killer") : NULL;
}

void admin_stop(void)
{
	if (killer)
		kthread_stop(killer);
	if (tuner) {
		kthread_stop(tuner);
		kthread_stop(stopper);
	}
	killer = NULL;
	tuner = NULL;
}

void admin_reboot(void)
{
	tick_t began;

	/* The kernel does not reboot while it goes to sleep. */
	admin_stop();
	began = begin("reboot");
	host_notify_reboot(ONE_OF(SYS_RESTART, SYS_POWER_OFF));
	drained(began, began, "the system reboots");
	model_lock();
	model.write_through_since = model.clock;
	model_unlock();
	end(0);
}

bool admin_remove(void)
{
	unsigned long at = jiffies;
	tick_t began = begin("remove");

	host_dm_remove(md);
	end(0);
	if (!plan.threads && model.power_off && jiffies - at > LONGEST_REMOVAL)
		host_bug("the removal took %lu s", (jiffies - at) / HZ);
	return drained(began, NEVER, "the cache is removed");
}
