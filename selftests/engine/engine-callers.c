// SPDX-License-Identifier: GPL-2.0
/* Whose cgroup and priority the device's bios have. */
#include "rig.h"

#define IDLE IOPRIO_PRIO_VALUE(IOPRIO_CLASS_IDLE, 0)

static struct cgroup_subsys_state tenant = { .id = 1 };
static unsigned int bios, tenants, idle_bios, idle_submitters;

static struct answer watch(struct bio *bio)
{
	bios++;
	tenants += bio->bi_blkg == &tenant;
	idle_bios += bio->bi_ioprio == IDLE;
	idle_submitters += current->ioprio == IDLE;
	return AS_USUAL;
}

/* As the flusher does: the bio is the tenant's, and the task is not. */
static struct call *send_for_tenant(blk_opf_t opf, u64 block, u32 blocks)
{
	struct call *call = rig_prepare(opf, block, blocks);

	call->bio.bi_blkg = &tenant;
	return rig_submit(call);
}

static int flusher(void *unused)
{
	current->flags |= PF_KTHREAD;
	/* More at once than the cache has room for. */
	for (u32 i = 0; i < 16; i++)
		send_for_tenant(REQ_OP_WRITE, i * 100, 100);
	host_sleep(SECOND);
	return rig_wait(send_for_tenant(REQ_OP_READ, 5000, 20)) ?:
		       rig_wait(send_for_tenant(REQ_OP_DISCARD, 9000, 100));
}

static void a_callers_bio_has_its_cgroup(void)
{
	static const char *const tables[] = {
		"1M 6 read_ahead_kb 0 sequential_cutoff_kb 0 mode writethrough",
		"1M 2 mode passthrough",
	};

	for (u32 i = 0; i < ARRAY_SIZE(tables); i++) {
		rig_start(tables[i]);
		rig.disk = watch;
		bios = 0;
		tenants = 0;
		CHECK_EQ(host_join(kthread_run(flusher, NULL, "flusher")), 0);
		/* The second waits for the first, and is sent by the workqueue. */
		current->cgroup = &tenant;
		rig_send(REQ_OP_WRITE, 0, 1);
		CHECK_EQ(rig_do(REQ_OP_WRITE, 0, 200), 0);
		current->cgroup = NULL;
		CHECK_OP(bios, >=, 20);
		CHECK_EQ(tenants, bios);
		rig_stop();
	}
}

static void what_a_flush_waits_for_is_nobodys(void)
{
	static const blk_opf_t over_dirty_data[] = { REQ_OP_WRITE | REQ_FUA, REQ_OP_DISCARD,
						     REQ_OP_WRITE | REQ_PREFLUSH };

	rig_start("16M 2 max_dirty_age_ms 0");
	rig.disk = watch;
	current->cgroup = &tenant;
	current->ioprio = IDLE;
	for (u32 i = 0; i < ARRAY_SIZE(over_dirty_data); i++) {
		CHECK_EQ(rig_do(REQ_OP_WRITE, 0, 1), 0);
		CHECK_EQ(rig_do(over_dirty_data[i], 0, !(over_dirty_data[i] & REQ_PREFLUSH)), 0);
		CHECK_OP(bios, >, i);
		CHECK_EQ(tenants + idle_bios + idle_submitters, 0);
	}
	CHECK_EQ(rig_do(REQ_OP_WRITE | REQ_FUA, 0, 1), 0);
	CHECK(tenants == 1 && idle_bios == 1 && idle_submitters == 1);
	rig_stop();
}

int main(void)
{
	tap_run_apart(a_callers_bio_has_its_cgroup, "a bio for one caller has that one's cgroup");
	tap_run_apart(what_a_flush_waits_for_is_nobodys,
		      "one that a flush may wait for has no cgroup, and is not idle");
	return tap_end();
}
