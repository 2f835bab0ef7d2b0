/* SPDX-License-Identifier: GPL-2.0 */
/* The file that save writes and warm reads. docs/warm-restart.md has its format. */
#ifndef MMCLOCKCTL_HOT_FILE_H
#define MMCLOCKCTL_HOT_FILE_H

#include <mmclock/port.h>

#define HOT_DEVICE_LEN 256
#define HOT_MAX_START (BIT_ULL(48) - 1)
/* 128 KiB: one read of warm's, which so stays far below the sequential cutoff. */
#define HOT_MAX_SECTORS 256

/* Sectors of the cache's own device. */
struct hot_extent {
	u64 sectors : 15;
	u64 hot : 1;
	u64 start : 48;
};

/* What the sectors' numbers refer to. */
struct hot_origin {
	char device[HOT_DEVICE_LEN];
	u64 offset, sectors;
};

struct hot_set {
	struct hot_origin origin;
	struct hot_extent *extents; /* the owner frees them */
	size_t count, room;
};

void hot_set_add(struct hot_set *set, struct hot_extent extent);
/* Puts the hot extents first and each kind in ascending order, and joins neighbours. */
void hot_set_tidy(struct hot_set *set);
u64 hot_set_bytes(const struct hot_set *set, bool only_hot);
/* What is in both. This makes all their extents cold, and tidies them. */
u64 hot_set_common_bytes(struct hot_set *a, struct hot_set *b);

/* After a failure or a crash, @path is as it was. */
int hot_file_write(const char *path, const struct hot_set *set);
/* Every extent then lies within the origin. After a failure there is nothing to free. */
int hot_file_read(const char *path, struct hot_set *set);

#endif
