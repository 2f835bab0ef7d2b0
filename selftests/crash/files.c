// SPDX-License-Identifier: GPL-2.0
/* Numbered files in a directory, each made as careful programs do: write, sync, rename, sync. */
#include <err.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "numbered.h"

#define MAX_SECTORS 128

struct file {
	char name[48];
	ssize_t size;
	char data[MAX_SECTORS][SECTOR];
};

static void describe_file(struct file *file, const struct write_id *id)
{
	ssize_t sector;

	snprintf(file->name, sizeof(file->name), "%" PRIu64 ".%" PRIu64, id->writer, id->number);
	file->size = 1 + write_random(id, 0) % sizeof(file->data);
	for (sector = 0; sector * SECTOR < file->size; sector++)
		fill_sector(file->data[sector], id, sector);
}

static int open_directory(const struct load *load)
{
	int dir = open(load->path, O_RDONLY | O_DIRECTORY);

	if (dir < 0)
		err(EXIT_TROUBLE, "%s", load->path);
	return dir;
}

void write_files(const struct load *load, unsigned int writer)
{
	struct write_id id = { load->seed, writer, 0 };
	int dir = open_directory(load);
	struct file file;
	char draft[32];

	snprintf(draft, sizeof(draft), "draft.%u", writer);
	for (id.number = 1; !load->count || id.number <= load->count; id.number++) {
		int fd = openat(dir, draft, O_WRONLY | O_CREAT | O_EXCL, 0644);

		describe_file(&file, &id);
		if (fd < 0 || write(fd, file.data, file.size) != file.size || fsync(fd) ||
		    close(fd) || renameat(dir, draft, dir, file.name) || fsync(dir))
			err(EXIT_TROUBLE, "cannot write the file %s", file.name);
		acknowledge(load, &id);
	}
	close(dir);
}

static bool file_is_intact(int dir, const struct file *file)
{
	char data[sizeof(file->data) + 1];
	int fd = openat(dir, file->name, O_RDONLY);
	ssize_t size;

	if (fd < 0)
		return false;
	size = read(fd, data, sizeof(data));
	close(fd);
	return size == file->size && !memcmp(data, file->data, size);
}

uint64_t check_files(const struct load *load, const uint64_t *acked)
{
	struct write_id id = { .seed = load->seed };
	int dir = open_directory(load);
	uint64_t wrong = 0;
	struct file file;

	for (id.writer = 0; id.writer < WRITERS; id.writer++) {
		for (id.number = 1; id.number <= acked[id.writer]; id.number++) {
			describe_file(&file, &id);
			if (!file_is_intact(dir, &file) && !wrong++)
				printf("the file %s is missing or damaged\n", file.name);
		}
	}
	close(dir);
	return wrong;
}
