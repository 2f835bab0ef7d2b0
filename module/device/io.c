// SPDX-License-Identifier: GPL-2.0
#include "io.h"

#define CREATE_TRACE_POINTS
#include "store/trace.h"

/* Nobody waits for a bio while it has one to submit, so one would do for progress. */
#define RESERVED_BIOS 16

/* Rounded up, so that 0 means none. */
unsigned long mmck_io_oldest(struct mmck_device *dev)
{
	unsigned long age = 0;
	int cpu;

	for_each_possible_cpu(cpu) {
		struct mmck_in_flight *list = per_cpu_ptr(dev->in_flight, cpu);
		struct mmck_io *io;

		spin_lock_irq(&list->lock);
		io = list_first_entry_or_null(&list->ios, struct mmck_io, link);
		if (io)
			age = max(age, jiffies - io->submitted + 1);
		spin_unlock_irq(&list->lock);
	}
	return age;
}

/* One read in a jiffy is timed, so that misses on many CPUs write no line in common. */
static void time_read(struct mmck_device *dev, struct mmck_io *io)
{
	int cpu;

	WRITE_ONCE(dev->model.read_at, jiffies);
	io->timing.first = true;
	for_each_possible_cpu(cpu)
		io->timing.first &= !READ_ONCE(per_cpu_ptr(dev->in_flight, cpu)->reads);
	mmck_model_begin(&dev->model, &io->timing, &io->bio);
}

/* Not the writer's job, since that may itself be waiting for the device's queue. */
static void watchdog(struct work_struct *work)
{
	struct mmck_device *dev = container_of(work, struct mmck_device, watchdog.work);
	unsigned long age = mmck_io_oldest(dev);

	if (age >= MMCK_STALL && !dev->stalled)
		DMWARN("%s: The device has stalled: a request has had no answer for %lu s",
		       mmck_name(dev), age / HZ);
	else if (age < MMCK_STALL && dev->stalled)
		DMINFO("%s: The device answers again", mmck_name(dev));
	dev->stalled = age >= MMCK_STALL;
	if (age)
		schedule_delayed_work(&dev->watchdog, MMCK_POLL);
}

int mmck_io_init(struct mmck_device *dev)
{
	int cpu;

	dev->progress_at = jiffies;
	mmck_model_init(&dev->model);
	INIT_DELAYED_WORK(&dev->watchdog, watchdog);
	dev->counters = __alloc_percpu(sizeof(u64) * MMCK_NR_COUNTERS, sizeof(u64));
	dev->in_flight = alloc_percpu(struct mmck_in_flight);
	if (!dev->counters || !dev->in_flight)
		return -ENOMEM;
	for_each_possible_cpu(cpu) {
		spin_lock_init(&per_cpu_ptr(dev->in_flight, cpu)->lock);
		INIT_LIST_HEAD(&per_cpu_ptr(dev->in_flight, cpu)->ios);
	}
	return 0;
}

void mmck_io_exit(struct mmck_device *dev)
{
	cancel_delayed_work_sync(&dev->watchdog);
	free_percpu(dev->in_flight);
	free_percpu(dev->counters);
}

int mmck_io_pool_init(struct bio_set *pool)
{
	return bioset_init(pool, RESERVED_BIOS, offsetof(struct mmck_io, bio), BIOSET_NEED_BVECS);
}

struct mmck_io *mmck_io_alloc(struct block_device *bdev, struct bio_set *pool, unsigned int blocks,
			      blk_opf_t opf, gfp_t gfp)
{
	struct bio *bio = bio_alloc_bioset(bdev, blocks, opf, gfp, pool);

	return bio ? mmck_io_of(bio) : NULL;
}

void mmck_io_map_run(struct mmck_device *dev, struct mmck_io *io)
{
	const struct mmck_slot *slots = mmck_store(dev)->slots;
	const struct mmck_run *run = &io->run;

	for (u32 i = 0; i < run->blocks; i++) {
		unsigned int first = __ffs(run->masks[i]), last = __fls(run->masks[i]);
		void *data = mmck_slot_data(&slots[run->ids[i]]) + to_bytes(first);

		__bio_add_page(&io->bio, virt_to_page(data), to_bytes(last - first + 1),
			       offset_in_page(data));
	}
	io->bio.bi_iter.bi_sector = dev->offset + mmck_run_start(run);
}

void mmck_io_submit(struct mmck_device *dev, struct mmck_io *io, bio_end_io_t *end,
		    struct bio *caller)
{
	struct bio *bio = &io->bio;
	bool writes = bio_op(bio) == REQ_OP_WRITE;

	might_sleep();
	bio->bi_end_io = end;
	io->flush_failures = atomic_read(&dev->owner.periods.failures);
	io->timing = (struct mmck_timing){ .sectors = bio_has_data(bio) ? bio_sectors(bio) : 0 };
	if (writes) {
		io->timing.op = io->timing.sectors ? MMCK_OP_WRITE : MMCK_OP_FLUSH;
		mmck_model_begin(&dev->model, &io->timing, bio);
	} else if (io->timing.sectors && time_after(jiffies, READ_ONCE(dev->model.read_at))) {
		time_read(dev, io);
	}

	io->list = raw_cpu_ptr(dev->in_flight);
	spin_lock_irq(&io->list->lock);
	io->submitted = jiffies;
	list_add_tail(&io->link, &io->list->ios);
	WRITE_ONCE(io->list->reads, io->list->reads + !writes);
	spin_unlock_irq(&io->list->lock);
	/* If it is pending it has yet to take that lock, and will see this bio. */
	if (unlikely(!delayed_work_pending(&dev->watchdog)))
		schedule_delayed_work(&dev->watchdog, MMCK_POLL);

	if (caller)
		dm_submit_bio_remap(caller, &io->bio);
	else
		submit_bio_noacct(&io->bio);
}

struct mmck_io *mmck_io_end(struct mmck_device *dev, struct bio *bio)
{
	struct mmck_io *io = mmck_io_of(bio);
	bool write = op_is_write(bio_op(bio));
	unsigned long flags;

	spin_lock_irqsave(&io->list->lock, flags);
	list_del(&io->link);
	WRITE_ONCE(io->list->reads, io->list->reads - (io->timing.op == MMCK_OP_READ));
	spin_unlock_irqrestore(&io->list->lock, flags);
	if (io->timing.began)
		io->latency_ns = mmck_model_end(&dev->model, &io->timing, !bio->bi_status);
	if (unlikely(jiffies - io->submitted >= MMCK_STALL) && !bio->bi_status)
		WRITE_ONCE(dev->progress_at, jiffies);
	if (!mmck_bio_would_block(bio))
		mmck_count(dev, write ? MMCK_DEVICE_WRITE_SECTORS : MMCK_DEVICE_READ_SECTORS,
			   io->timing.sectors);
	return io;
}
