// SPDX-License-Identifier: GPL-2.0
#include <unistd.h>

#include "spool.h"

#define CHUNK_BYTES (4U << 20)

/* Not /tmp, which is often RAM. */
static const char *spool_dir(void)
{
	const char *directory = getenv("TMPDIR");

	return directory && *directory ? directory : "/var/tmp";
}

static SIM_NORETURN void spool_failed(const char *action)
{
	sim_fail("cannot %s a temporary file in %s: %s (TMPDIR names another directory)", action,
		 spool_dir(), strerror(errno));
}

static void write_chunk(struct sim_spool *spool)
{
	if (!spool->file) {
		char path[PATH_MAX];
		int fd;

		snprintf(path, sizeof(path), "%s/mmclock-sim.XXXXXX", spool_dir());
		fd = mkstemp(path);
		if (fd < 0 || unlink(path))
			spool_failed("create");
		spool->file = fdopen(fd, "w+");
		if (!spool->file)
			spool_failed("open");
	}
	fwrite(spool->chunk, spool->item_size, spool->chunk_length, spool->file);
	if (ferror(spool->file) || fflush(spool->file))
		spool_failed("write");
	spool->chunk_length = 0;
}

void sim_spool_init(struct sim_spool *spool, size_t item_size)
{
	*spool = (struct sim_spool){ .item_size = item_size,
				     .chunk_room = CHUNK_BYTES / item_size };
	spool->chunk = sim_zalloc(spool->chunk_room, item_size);
}

void *sim_spool_add(struct sim_spool *spool)
{
	if (spool->chunk_length == spool->chunk_room)
		write_chunk(spool);
	spool->items++;
	return (char *)spool->chunk + spool->chunk_length++ * spool->item_size;
}

void sim_spool_finish(struct sim_spool *spool)
{
	if (spool->file)
		write_chunk(spool);
}

u32 sim_spool_load(struct sim_spool *spool, u64 start)
{
	u32 length = min_t(u64, spool->items - start, spool->chunk_room);

	if (spool->file) {
		if (!start)
			rewind(spool->file);
		if (fread(spool->chunk, spool->item_size, length, spool->file) != length)
			spool_failed("read");
	}
	return length;
}

void sim_spool_free(struct sim_spool *spool)
{
	if (spool->file)
		fclose(spool->file);
	free(spool->chunk);
}
