/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Block devices, and making them.  Functions that return int give 0 or a negative errno; those
 * that return a device fail the test instead.  Sizes and offsets are in bytes.
 */
#ifndef MMCTEST_DEV_H
#define MMCTEST_DEV_H

#include "util.h"

struct dev {
	char name[64]; /* dm's name for it */
	char path[128];
	char id[24]; /* major:minor */
	char sys[64]; /* its directory in sysfs */
	int fd; /* for direct I/O */
	long size;
	long sector; /* the logical block size */
	long origin; /* where its first byte is on the device below */
	struct dev *below;
};

struct dev *dev_open(const char *path);
void dev_close(struct dev *dev);
/* A number in the device's sysfs directory, such as "queue/fua". */
long dev_number(struct dev *dev, const char *file);

/* Fields of the device's stat file. */
enum io_stat {
	READ_IOS = 0,
	READ_SECTORS = 2,
	WRITE_IOS = 4,
	WRITE_SECTORS = 6,
	IN_FLIGHT = 8
};
long io_stat(struct dev *dev, enum io_stat field);

/*
 * dm.c.  A table is given as to dmsetup, with a newline between targets.  @flags are those of
 * <linux/dm-ioctl.h>.
 */
struct dev *dm_create_empty(const char *name);
int dm_load(struct dev *dev, const char *table, unsigned int flags);
int dm_clear(struct dev *dev);
int dm_suspend(struct dev *dev, unsigned int flags);
/* Also opens a device that was empty. */
int dm_resume(struct dev *dev);
struct dev *dm_create(const char *name, const char *table);
void dm_reload(struct dev *dev, const char *table);
void dm_remove(struct dev *dev);
int dm_message(struct dev *dev, const char *message);
/* @reply is empty if the target gave none. */
int dm_ask(struct dev *dev, const char *message, const char **reply);
const char *dm_table(struct dev *dev);
/* Only the target's own words. */
const char *dm_status(struct dev *dev);
/* Removes each of the tests' devices that nothing holds open. */
void dm_remove_all(void);

const char *linear_table(struct dev *below, long offset, long size);
struct dev *linear_create(const char *name, struct dev *below, long offset, long size);
/* dm-integrity with no journal, filled with version 0. */
struct dev *integrity_create(struct dev *below, long size);

/*
 * gate.c.  A gate is a device that passes, fails or holds each kind of request.  Discards count as
 * writes.  What it holds goes on to the device below at the next gate_set(), whatever that sets.
 */
enum gate {
	PASS,
	FAIL,
	HOLD
};
enum gate_kind {
	READS,
	WRITES,
	FLUSHES
};
struct dev *gate_create(const char *name, struct dev *below);
void gate_set(struct dev *gate, enum gate reads, enum gate writes, enum gate flushes);
void gate_open(struct dev *gate);
long gate_held(struct dev *gate, enum gate_kind kind);

/* null-blk.c.  A disk in RAM with no write cache.  @options are "name=value" words. */
struct dev *null_blk_create(long size, const char *options);
/* One whose requests each take @us microseconds. */
struct dev *slow_create(long size, long sector, long us);
/* Requests that touch a bad range fail. */
void null_blk_set_bad(long offset, long len, bool bad);
struct dev *partition_create(struct dev *disk, int number, long offset, long size);
void null_blk_remove(void);

/* nvme-loop.c.  Exports @dev through nvmet, and returns the namespace that the host side sees. */
struct dev *nvme_loop_create(struct dev *dev);
void nvme_loop_remove(void);

#endif
