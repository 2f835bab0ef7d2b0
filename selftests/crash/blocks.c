// SPDX-License-Identifier: GPL-2.0
/*
 * Numbered writes to a device that starts out zeroed.  It is cut into chunks, which the writers
 * own in turn.  A chunk is no multiple of 4 KiB, so writers share cache blocks but no sector.
 */
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <linux/aio_abi.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "numbered.h"

#define CHUNK_SECTORS 44
#define CHUNKS_A_WRITER 128
#define HOT_CHUNKS 8
#define SECTORS (CHUNK_SECTORS * CHUNKS_A_WRITER * WRITERS)
#define MAX_REPORTS 5

enum {
	SALT_HOT,
	SALT_CHUNK,
	SALT_START,
	SALT_LENGTH,
	SALT_SYNC,
	SALT_READ
};

struct extent {
	uint64_t start, end;
};

static struct extent write_extent(const struct write_id *id)
{
	uint64_t chunks = write_random(id, SALT_HOT) % 2 ? HOT_CHUNKS : CHUNKS_A_WRITER;
	uint64_t chunk = write_random(id, SALT_CHUNK) % chunks * WRITERS + id->writer;
	uint64_t offset = write_random(id, SALT_START) % CHUNK_SECTORS;
	uint64_t length = 1 + write_random(id, SALT_LENGTH) % (CHUNK_SECTORS - offset);
	uint64_t start = chunk * CHUNK_SECTORS + offset;

	return (struct extent){ start, start + length };
}

/* Whether the write has FUA, or an fsync after it.  The others leave dirty blocks in between. */
static bool is_synced(const struct write_id *id)
{
	return write_random(id, SALT_SYNC) % 4 == 0;
}

/* A synchronous O_DSYNC write ends with a flush, which would hide a lost FUA.  AIO sends none. */
static ssize_t pwrite_fua(aio_context_t aio, int fd, void *data, size_t size, off_t offset)
{
	struct iocb request = {
		.aio_lio_opcode = IOCB_CMD_PWRITE,
		.aio_rw_flags = RWF_DSYNC,
		.aio_fildes = fd,
		.aio_buf = (uintptr_t)data,
		.aio_nbytes = size,
		.aio_offset = offset,
	};
	struct iocb *list = &request;
	struct io_event event;

	if (syscall(SYS_io_submit, aio, 1, &list) != 1 ||
	    syscall(SYS_io_getevents, aio, 1, 1, &event, NULL) != 1)
		return -1;
	errno = event.res < 0 ? -event.res : 0;
	return event.res;
}

/* Direct I/O on a device; an image may be on a filesystem that cannot do that. */
static int open_disk(const char *path, int flags)
{
	struct stat st;
	int fd = stat(path, &st) ? -1 : open(path, flags | (S_ISBLK(st.st_mode) ? O_DIRECT : 0));

	if (fd < 0)
		err(EXIT_TROUBLE, "%s", path);
	return fd;
}

static void read_sectors(int fd, void *data, uint64_t start, ssize_t count)
{
	if (pread(fd, data, count * SECTOR, start * SECTOR) != count * SECTOR)
		err(EXIT_TROUBLE, "cannot read sector %" PRIu64, start);
}

void write_blocks(const struct load *load, unsigned int writer)
{
	_Alignas(4096) char data[CHUNK_SECTORS][SECTOR];
	struct write_id id = { load->seed, writer, 0 };
	int fd = open_disk(load->path, O_RDWR);
	aio_context_t aio = 0;

	if (load->kind == KIND_FUA && syscall(SYS_io_setup, 1, &aio))
		err(EXIT_TROUBLE, "io_setup");

	for (id.number = 1; !load->count || id.number <= load->count; id.number++) {
		struct extent extent = write_extent(&id);
		ssize_t size = (extent.end - extent.start) * SECTOR, done;
		uint64_t sector;

		for (sector = extent.start; sector < extent.end; sector++)
			fill_sector(data[sector - extent.start], &id, sector);
		if (load->kind == KIND_FUA && is_synced(&id))
			done = pwrite_fua(aio, fd, data, size, extent.start * SECTOR);
		else
			done = pwrite(fd, data, size, extent.start * SECTOR);
		if (done != size)
			err(EXIT_TROUBLE, "cannot write sector %" PRIu64, extent.start);
		if (load->kind == KIND_FSYNC && is_synced(&id) && fsync(fd))
			err(EXIT_TROUBLE, "fsync");
		if (load->kind == KIND_PLAIN || is_synced(&id))
			acknowledge(load, &id);

		/* Fills and evictions, to race with the writes. */
		if (id.number % 4 == 0)
			read_sectors(fd, data, write_random(&id, SALT_READ) % (SECTORS - 8), 8);
	}
	close(fd);
}

/* The number of the write that a sector holds: 0 for none, -1 if no write ever put that there. */
static int64_t number_held(const struct load *load, const char *data, uint64_t sector)
{
	char expected[SECTOR] = { 0 };
	struct extent extent;
	struct write_id id;

	if (!memcmp(data, expected, SECTOR))
		return 0;
	memcpy(&id, data, sizeof(id));
	extent = write_extent(&id);
	fill_sector(expected, &id, sector);
	if (id.seed != load->seed || sector < extent.start || sector >= extent.end ||
	    memcmp(data, expected, SECTOR))
		return -1;
	return id.number;
}

/* Each sector must hold its last acknowledged write, or a later one. */
uint64_t check_blocks(const struct load *load, const uint64_t *acked)
{
	static _Alignas(4096) char disk[SECTORS][SECTOR];
	static int64_t oldest[SECTORS];
	int fd = open_disk(load->path, O_RDONLY);
	struct write_id id = { .seed = load->seed };
	uint64_t sector, wrong = 0;

	for (id.writer = 0; id.writer < WRITERS; id.writer++) {
		for (id.number = 1; id.number <= acked[id.writer]; id.number++) {
			struct extent extent = write_extent(&id);

			if (load->kind == KIND_FUA && !is_synced(&id))
				continue;
			for (sector = extent.start; sector < extent.end; sector++)
				oldest[sector] = id.number;
		}
	}

	/* In pieces and from the end: one sequential read would bypass the cache. */
	for (sector = SECTORS; sector; sector -= 64)
		read_sectors(fd, disk[sector - 64], sector - 64, 64);
	close(fd);

	for (sector = 0; sector < SECTORS; sector++) {
		int64_t held = number_held(load, disk[sector], sector);

		if (held >= oldest[sector] || ++wrong > MAX_REPORTS)
			continue;
		if (held < 0)
			printf("sector %" PRIu64 " is corrupt\n", sector);
		else
			printf("sector %" PRIu64 " has write %" PRId64 ", but %" PRId64
			       " was acked\n",
			       sector, held, oldest[sector]);
	}
	return wrong;
}
