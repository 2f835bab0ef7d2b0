// SPDX-License-Identifier: GPL-2.0
/*
 * Blocks are read from the end of the device to its start. So they never look
 * like a stream, which might bypass the cache.
 */
#include <fcntl.h>
#include <linux/aio_abi.h>
#include <linux/ioprio.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#include "cache/compression.h"
#include "contents.h"
#include "system/blockdev.h"
#include "util/text.h"
#include "warm.h"

#define READ_BYTES (HOT_MAX_SECTORS * SECTOR_BYTES)
#define DEPTH 32
/* Few schedulers heed a priority. So beside other I/O: fewer reads, and a rest after them. */
#define THROTTLED_DEPTH 4
#define REST_FACTOR 3
#define THROTTLE_SECONDS 0.1
/* Waiting for compression to make room: how often to look, to prod it, and when to give up. */
#define POLL_SECONDS 0.001
#define PROD_SECONDS 0.05
#define PATIENCE_SECONDS 3

struct warming {
	struct cache cache; /* as of the last batch */
	int fd;
	aio_context_t context;
	char *buffer;
	struct iocb reads[DEPTH];
	unsigned int count;
	u64 batch_blocks, blocks, bytes;
	double throttled_until;
	bool was_full;
	/* The most blocks that the cache has held since then, and when it got there. */
	u64 most_cached;
	double grown_at;
};

static double now(void)
{
	struct timespec t;

	clock_gettime(CLOCK_MONOTONIC, &t);
	return t.tv_sec + t.tv_nsec / 1e9;
}

/* Returns 0 or an errno. */
static int read_batch(struct warming *w)
{
	struct io_event events[DEPTH];
	int r = 0;

	for (unsigned int i = 0; i < w->count; i++) {
		struct iocb *read = &w->reads[i];

		if (syscall(SYS_io_submit, w->context, 1L, &read) != 1)
			return errno;
	}
	for (long left = w->count, ended; left; left -= max(ended, 0L)) {
		ended = syscall(SYS_io_getevents, w->context, left, left, events, NULL);
		if (ended < 0 && errno != EINTR)
			return errno;
		for (long i = 0; i < ended; i++)
			if (events[i].res < 0)
				r = -events[i].res;
	}
	return r;
}

/* The blocks that the device below has moved for the cache. Hits do not compete with us. */
static u64 traffic(const struct cache *cache)
{
	return cache_number(cache, "read_misses") + cache_number(cache, "bypassed") +
	       cache_number(cache, "writebacks");
}

static int refresh(struct warming *w)
{
	struct volume volume = w->cache.volume;
	int r = cache_read(&volume, &w->cache);

	return r ? fail("cannot read the status of %s: %s", volume.name, mapper_strerror(r)) : 0;
}

static int run_batch(struct warming *w, bool hot)
{
	u64 before = traffic(&w->cache), bypassed = cache_number(&w->cache, "bypassed");
	double began = now(), took;
	int r = read_batch(w);
	bool again = hot;

	took = now() - began;
	/* Room that compression has made brings no tokens, so there a first read may bypass. */
	if (!r && !hot && w->was_full) {
		if (refresh(w))
			return EXIT_FAILURE;
		again = cache_number(&w->cache, "bypassed") > bypassed;
		before += again ? w->batch_blocks : 0;
	}
	/* A hit tells the policy, and the next save, that these blocks are hot. */
	if (!r && again)
		r = read_batch(w);
	if (r)
		return fail("cannot warm %s: a read near sector %llu failed: %s",
			    w->cache.volume.name, (u64)w->reads[0].aio_offset / SECTOR_BYTES,
			    strerror(r));
	if (refresh(w))
		return EXIT_FAILURE;

	if (traffic(&w->cache) > before + w->batch_blocks)
		w->throttled_until = now() + THROTTLE_SECONDS;
	if (now() < w->throttled_until)
		usleep(min(took * REST_FACTOR, 10.0) * 1e6);
	w->count = 0;
	w->batch_blocks = 0;
	return 0;
}

static void add_read(struct warming *w, u64 start, u64 sectors)
{
	u64 blocks = DIV_ROUND_UP(sectors, BLOCK_SECTORS);

	w->reads[w->count] = (struct iocb){
		.aio_lio_opcode = IOCB_CMD_PREAD,
		.aio_fildes = w->fd,
		.aio_buf = (uintptr_t)(w->buffer + w->count * READ_BYTES),
		.aio_offset = start * SECTOR_BYTES,
		.aio_nbytes = sectors * SECTOR_BYTES,
	};
	w->count++;
	w->batch_blocks += blocks;
	w->blocks += blocks;
	w->bytes += sectors * SECTOR_BYTES;
}

static bool may_compress(const struct cache *cache)
{
	enum compression_state state = compression_state(cache);

	return state == COMPRESSION_ACTIVE || state == COMPRESSION_NOT_BEGUN;
}

/* In blocks. Hot ones may push out others, but not each other; cold ones only fill what is empty. */
static u64 room(const struct warming *w, bool hot)
{
	u64 total = cache_number(&w->cache, "total_blocks");
	u64 used = compression_used_ram(&w->cache) + w->batch_blocks;
	u64 taken = hot ? w->blocks : max(w->blocks, used);

	if (taken >= total && may_compress(&w->cache)) {
		total = cache_number(&w->cache, "ram_blocks");
		taken = used;
	}
	return total - min(taken, total);
}

static bool is_growing(struct warming *w)
{
	u64 cached = cache_number(&w->cache, "cached_blocks");

	if (!w->was_full || cached > w->most_cached) {
		w->most_cached = cached;
		w->grown_at = now();
	}
	w->was_full = true;
	return now() <= w->grown_at + PATIENCE_SECONDS;
}

/*
 * A full cache compresses a few blocks at a time, and only a miss sets that off. So if it makes no
 * room, one block is read all the same. *@blocks is 0 once the cache has stopped growing.
 */
static int await_room(struct warming *w, bool hot, u64 *blocks)
{
	double began = now();

	for (;;) {
		*blocks = room(w, hot);
		if (!may_compress(&w->cache))
			return 0;
		if (!is_growing(w)) {
			*blocks = 0;
			return 0;
		}
		if (!*blocks && now() > began + PROD_SECONDS)
			*blocks = 1;
		if (*blocks)
			return 0;
		usleep(POLL_SECONDS * 1e6);
		if (refresh(w))
			return EXIT_FAILURE;
	}
}

static int read_extents(struct warming *w, const struct hot_set *set, bool hot)
{
	for (size_t i = set->count; i--;) {
		struct hot_extent extent = set->extents[i];

		while (extent.hot == hot && extent.sectors) {
			u64 blocks = room(w, hot), sectors;

			if (!blocks &&
			    ((w->count && run_batch(w, hot)) || await_room(w, hot, &blocks)))
				return EXIT_FAILURE;
			if (!blocks)
				return 0;
			sectors = min_t(u64, extent.sectors, blocks * BLOCK_SECTORS);
			extent.sectors -= sectors;
			add_read(w, extent.start + extent.sectors, sectors);
			if (w->count >= (now() < w->throttled_until ? THROTTLED_DEPTH : DEPTH) &&
			    run_batch(w, hot))
				return EXIT_FAILURE;
		}
	}
	return w->count ? run_batch(w, hot) : 0;
}

static int check_fit(const struct cache *cache, const struct hot_origin *saved, const char *path)
{
	const char *name = cache->volume.name;
	struct hot_origin own;

	if (contents_origin(cache, &own))
		return EXIT_FAILURE;
	if (strcmp(own.device, saved->device) || own.offset != saved->offset ||
	    own.sectors != saved->sectors)
		return fail(
			"%s is of another device: it lists %s (%llu sectors from %llu), and %s caches %s (%llu from %llu)",
			path, saved->device, saved->sectors, saved->offset, name, own.device,
			own.sectors, own.offset);
	if (cache->volume.suspended)
		return fail("%s is suspended; run \"dmsetup resume\" first", name);
	if (!strcmp(cache_text(cache, "mode"), "passthrough"))
		return fail("%s is in passthrough mode, and caches nothing", name);
	return 0;
}

/* To have read a block is not to have it: an elastic cache may have had no RAM for it. */
static int report(const struct warming *w, struct hot_set *set)
{
	u64 saved = hot_set_bytes(set, false), kept = w->bytes;
	struct hot_set held = {};
	int r = 0;

	/* A module without this gauge cannot list its blocks either. */
	if (*cache_text(&w->cache, "ram_blocks")) {
		r = contents_list(&w->cache, &held);
		kept = hot_set_common_bytes(set, &held);
		free(held.extents);
	}
	if (r)
		return r;
	printf("%s: read %s of the %s that were saved%s", w->cache.volume.name,
	       pretty_size(w->bytes).text, pretty_size(saved).text,
	       w->bytes < saved ? "; the cache is full" : "");
	if (kept < w->bytes && strcmp(pretty_size(kept).text, pretty_size(w->bytes).text))
		printf("; it kept only %s", pretty_size(kept).text);
	putchar('\n');
	return 0;
}

int warm_cache(const struct cache *cache, struct hot_set *set, const char *path)
{
	struct phrase node = blockdev_path(cache->volume.dev);
	struct warming w = { .cache = *cache };
	int r;

	if (check_fit(cache, &set->origin, path))
		return EXIT_FAILURE;
	w.fd = open(node.text, O_RDONLY | O_DIRECT | O_CLOEXEC);
	if (w.fd < 0)
		return fail("cannot open %s: %s", node.text, strerror(errno));
	w.buffer = must(aligned_alloc(BLOCK_BYTES, DEPTH * READ_BYTES));
	syscall(SYS_ioprio_set, IOPRIO_WHO_PROCESS, 0, IOPRIO_PRIO_VALUE(IOPRIO_CLASS_IDLE, 0));

	if (syscall(SYS_io_setup, DEPTH, &w.context)) {
		r = fail("cannot set up asynchronous I/O: %s; see fs.aio-max-nr", strerror(errno));
	} else {
		r = read_extents(&w, set, true) ?: read_extents(&w, set, false);
		syscall(SYS_io_destroy, w.context);
	}
	free(w.buffer);
	close(w.fd);
	return r ?: report(&w, set);
}
