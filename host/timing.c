// SPDX-License-Identifier: GPL-2.0
#include "timing.h"

#define US NSEC_PER_USEC
/* A read waits for one part in this many of the writes that are queued on their own link. */
#define READ_DELAY_SHARE 4

const char *const engine_disk_names[] = { "nvme", "cloud", "hdd", NULL };

static const struct engine_setup disks[] = {
	{
		.write_cache = true,
		.depth = 256,
		.latency_ns = { 80 * US, 150 * US, 0, 200 * US, 200 * US },
		.request_ns = { NSEC_PER_SEC / 300000, NSEC_PER_SEC / 40000, 3000 * US },
		.bytes_per_second = 3000ULL * SZ_1M,
		.write_bytes_per_second = 500 * SZ_1M,
	},
	{
		.depth = 64,
		.latency_ns = { 667 * US, 667 * US, 0, 667 * US, 667 * US },
		.request_ns = { 333 * US, 333 * US, 0, 333 * US, 333 * US },
		.bytes_per_second = 125 * SZ_1M,
	},
	{
		.write_cache = true,
		.depth = 1,
		.request_ns = { 20 * US, 20 * US, 8000 * US, 20 * US, 20 * US },
		.bytes_per_second = 150 * SZ_1M,
		.seek_ns = 8000 * US,
	},
};

bool engine_choose_disk(struct engine_setup *setup, const char *name)
{
	for (unsigned int i = 0; engine_disk_names[i]; i++) {
		if (strcmp(name, engine_disk_names[i]))
			continue;
		setup->write_cache = disks[i].write_cache;
		setup->depth = disks[i].depth;
		memcpy(setup->latency_ns, disks[i].latency_ns, sizeof(setup->latency_ns));
		memcpy(setup->request_ns, disks[i].request_ns, sizeof(setup->request_ns));
		setup->bytes_per_second = disks[i].bytes_per_second;
		setup->write_bytes_per_second = disks[i].write_bytes_per_second;
		setup->seek_ns = disks[i].seek_ns;
		return true;
	}
	return false;
}

enum engine_op timing_op(const struct bio *bio)
{
	if (bio_op(bio) == REQ_OP_WRITE)
		return bio_sectors(bio) ? ENGINE_WRITE : ENGINE_FLUSH;
	if (bio_op(bio) == REQ_OP_READ)
		return ENGINE_READ;
	return bio_op(bio) == REQ_OP_DISCARD ? ENGINE_DISCARD : ENGINE_ZERO;
}

/* The head passes over a gap ahead of it, if that is quicker. */
static u64 seek_ns(struct timing *timing, const struct engine_setup *setup, const struct bio *bio)
{
	u64 gap = min_t(u64, bio->bi_iter.bi_sector - timing->head, SZ_1M);

	timing->head = bio_end_sector(bio);
	return min_t(u64, setup->seek_ns,
		     gap * SECTOR_SIZE * NSEC_PER_SEC / setup->bytes_per_second);
}

uint64_t timing_queue(struct timing *timing, const struct engine_setup *setup,
		      const struct bio *bio)
{
	uint64_t *channel = &timing->channel[timing->turn++ % setup->depth], *link = &timing->link;
	u64 at = max(ktime_get_ns(), *channel), speed = setup->bytes_per_second, delay = 0;
	enum engine_op op = timing_op(bio);
	u64 busy = setup->request_ns[op];

	if (setup->write_bytes_per_second && op == ENGINE_READ) {
		delay = (max(timing->write_link, at) - at) / READ_DELAY_SHARE;
	} else if (setup->write_bytes_per_second) {
		link = op == ENGINE_FLUSH ? &timing->flusher : &timing->write_link;
		speed = setup->write_bytes_per_second;
	}
	if (bio_has_data(bio))
		busy = max(busy, bio->bi_iter.bi_size * NSEC_PER_SEC / speed) +
		       seek_ns(timing, setup, bio);
	if (busy)
		at = *link = max(at, *link) + busy;
	*channel = at + delay + setup->latency_ns[op];
	return *channel;
}
