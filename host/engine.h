/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The module's own code as a cache over a model disk, in virtual time, for
 * replaying traces. No data is copied or stored, and the CPU takes no time.
 * Link with $(ENGINE_LIBRARY). A process has one engine at a time, on one thread.
 */
#ifndef HOST_ENGINE_H
#define HOST_ENGINE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum engine_op {
	ENGINE_READ,
	ENGINE_WRITE,
	ENGINE_FLUSH,
	ENGINE_DISCARD,
	ENGINE_ZERO,
	ENGINE_NR_OPS,
};

struct engine_setup {
	unsigned int cpus; /* the number of shards follows it */
	/* Address space only. It bounds the cache's size, as a real machine's RAM does. */
	uint64_t ram_bytes;

	uint64_t sectors; /* of the disk, and of the cache's device */
	unsigned int logical_block, physical_block; /* bytes */
	bool write_cache;
	/* The disk works on @depth requests at once. Their data then shares one link. */
	unsigned int depth;
	uint64_t latency_ns[ENGINE_NR_OPS];
	uint64_t bytes_per_second;
	/* Optional: the least time that a request has the link, and what a seek adds to that. */
	uint64_t request_ns[ENGINE_NR_OPS], seek_ns;
	/* Optional: writes have a link of their own, as flushes then do. They still delay reads. */
	uint64_t write_bytes_per_second;

	/* Takes each line of the kernel's log, which has the reason for every refusal. */
	void (*log)(const char *line);
	/* Optional: a request has ended. It must not call the engine, but for engine_now(). */
	void (*done)(enum engine_op op, uint64_t took_ns);
};

struct engine_counters {
	/* The callers' requests; those of them that took any time; and all that time. */
	uint64_t requests[ENGINE_NR_OPS], waits[ENGINE_NR_OPS], wait_ns[ENGINE_NR_OPS];
	/* The bios that the disk was sent, none merged. */
	uint64_t disk_requests[ENGINE_NR_OPS], disk_bytes[ENGINE_NR_OPS];
};

/* An NVMe disk of @sectors, on four CPUs with 1 TiB of RAM. */
struct engine_setup engine_defaults(uint64_t sectors);
/* Makes the disk a consumer NVMe drive, a cloud volume or a hard disk. False for another name. */
bool engine_choose_disk(struct engine_setup *setup, const char *name);
extern const char *const engine_disk_names[]; /* NULL ends it */

/*
 * @arguments is the table line from the cache's size on: "256M 2 policy lruk".
 * Returns 0, or a negative errno after the log has said why.
 */
int engine_start(const struct engine_setup *setup, const char *arguments);
/* Waits for all requests and removes the cache, which drains it. The counters stay. */
void engine_stop(void);
/* From now on the disk has the speed of that in @setup. */
void engine_change_disk(const struct engine_setup *setup);

/* Nanoseconds since the start. Only the next two, messages and the stop let time pass. */
uint64_t engine_now(void);
void engine_run_until(uint64_t ns);
void engine_wait(unsigned int most_in_flight);

/*
 * Sends a request now, and does not wait for it. Returns -EINVAL if it is empty,
 * beyond the end, or not in whole logical blocks. A flush has no range.
 */
int engine_submit(enum engine_op op, uint64_t sector, uint64_t sectors, bool fua);

/* As "dmsetup message" and "dmsetup status". */
int engine_message(const char *message);
/* The same, for a message that has an answer. */
int engine_ask(const char *message, char *answer, size_t size);
void engine_status(char *text, size_t size);
/* A counter or a numeric knob from the status; false if there is none of that name. */
bool engine_value(const char *name, uint64_t *value);
const struct engine_counters *engine_counters(void);

#endif
