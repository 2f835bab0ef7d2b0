/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NUMBERED_H
#define NUMBERED_H

#include <stdbool.h>
#include <stdint.h>

#define WRITERS 4
#define SECTOR 512

/* Anything but a verdict on the data ends with EXIT_TROUBLE. */
#define EXIT_LOST 1
#define EXIT_TROUBLE 2

/* What makes a write count as acknowledged */
enum kind {
	KIND_PLAIN, /* its completion */
	KIND_FSYNC, /* an fsync after it */
	KIND_FUA, /* its completion, if it had FUA */
	KIND_FILES, /* it is a whole file, and that and its directory were synced */
};

struct load {
	enum kind kind;
	uint64_t seed;
	const char *path;
	uint64_t count; /* writes a writer; 0 is no end */
	int ack_fd; /* holds each writer's last acknowledged number; -1 if count is set */
};

/* All about a write follows from its identity, so the checker can work out what was written. */
struct write_id {
	uint64_t seed;
	uint64_t writer;
	uint64_t number; /* from 1 */
};

uint64_t write_random(const struct write_id *id, uint64_t salt);
void fill_sector(void *data, const struct write_id *id, uint64_t sector);
void acknowledge(const struct load *load, const struct write_id *id);

/* The writers run to the load's end.  The checkers return how many sectors or files are wrong. */
void write_blocks(const struct load *load, unsigned int writer);
uint64_t check_blocks(const struct load *load, const uint64_t *acked);
void write_files(const struct load *load, unsigned int writer);
uint64_t check_files(const struct load *load, const uint64_t *acked);

#endif
