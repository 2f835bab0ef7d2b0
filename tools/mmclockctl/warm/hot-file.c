// SPDX-License-Identifier: GPL-2.0
#include <endian.h>
#include <fcntl.h>
#include <signal.h>
#include <sys/random.h>
#include <sys/stat.h>
#include <unistd.h>

#include "hot-file.h"
#include "lib/safe-path.h"
#include "util/text.h"

#define MAGIC "MMCLKHOT"
#define VERSION 1
#define CRC32_POLYNOMIAL 0xedb88320
#define MAX_CACHE_BLOCKS BIT_ULL(31)

/* Little-endian. The extents follow, and then the CRC-32 of all before it. */
struct header {
	char magic[8];
	u64 version;
	u64 offset, sectors;
	u64 count;
	char device[HOT_DEVICE_LEN];
};

/* A file, and the checksum of what has passed. */
struct stream {
	FILE *file;
	u32 crc;
};

void hot_set_add(struct hot_set *set, struct hot_extent extent)
{
	if (set->count == set->room) {
		set->room = 2 * set->room + 1024;
		set->extents = must(reallocarray(set->extents, set->room, sizeof(extent)));
	}
	set->extents[set->count++] = extent;
}

static int compare_extents(const void *left, const void *right)
{
	const struct hot_extent *a = left, *b = right;

	if (a->hot != b->hot)
		return a->hot ? -1 : 1;
	return (a->start > b->start) - (a->start < b->start);
}

void hot_set_tidy(struct hot_set *set)
{
	struct hot_extent *last = set->extents;

	if (!set->count)
		return;
	qsort(set->extents, set->count, sizeof(*last), compare_extents);
	for (size_t i = 1; i < set->count; i++) {
		struct hot_extent next = set->extents[i];
		u64 end = (u64)last->start + last->sectors;
		u64 joined = max(end, (u64)next.start + next.sectors) - last->start;

		if (next.hot == last->hot && next.start <= end && joined <= HOT_MAX_SECTORS)
			last->sectors = joined;
		else
			*++last = next;
	}
	set->count = last + 1 - set->extents;
}

u64 hot_set_bytes(const struct hot_set *set, bool only_hot)
{
	u64 sectors = 0;

	for (size_t i = 0; i < set->count; i++)
		if (set->extents[i].hot || !only_hot)
			sectors += set->extents[i].sectors;
	return sectors * SECTOR_BYTES;
}

static void ignore_heat(struct hot_set *set)
{
	for (size_t i = 0; i < set->count; i++)
		set->extents[i].hot = false;
	hot_set_tidy(set);
}

u64 hot_set_common_bytes(struct hot_set *a, struct hot_set *b)
{
	u64 sectors = 0;

	ignore_heat(a);
	ignore_heat(b);
	for (size_t i = 0, j = 0; i < a->count && j < b->count;) {
		u64 start_a = a->extents[i].start, end_a = start_a + a->extents[i].sectors;
		u64 start_b = b->extents[j].start, end_b = start_b + b->extents[j].sectors;

		if (min(end_a, end_b) > max(start_a, start_b))
			sectors += min(end_a, end_b) - max(start_a, start_b);
		if (end_a < end_b)
			i++;
		else
			j++;
	}
	return sectors * SECTOR_BYTES;
}

static void add_to_crc(struct stream *stream, const u8 *bytes, size_t count)
{
	static u32 table[256];
	u32 crc = ~stream->crc;

	for (u32 i = 1; !table[255]; i++) {
		u32 value = i;

		for (int bit = 0; bit < 8; bit++)
			value = value >> 1 ^ (value & 1 ? CRC32_POLYNOMIAL : 0);
		table[i] = value;
	}
	while (count--)
		crc = crc >> 8 ^ table[(u8)(crc ^ *bytes++)];
	stream->crc = ~crc;
}

static bool put(struct stream *stream, const void *bytes, size_t count)
{
	add_to_crc(stream, bytes, count);
	return fwrite(bytes, count, 1, stream->file);
}

static bool get(struct stream *stream, void *bytes, size_t count)
{
	if (!fread(bytes, count, 1, stream->file))
		return false;
	add_to_crc(stream, bytes, count);
	return true;
}

static bool put_set(struct stream *stream, const struct hot_set *set)
{
	struct header header = {
		.version = htole64(VERSION),
		.offset = htole64(set->origin.offset),
		.sectors = htole64(set->origin.sectors),
		.count = htole64(set->count),
	};
	bool ok;
	u32 crc;

	memcpy(header.magic, MAGIC, sizeof(header.magic));
	snprintf(header.device, sizeof(header.device), "%s", set->origin.device);
	ok = put(stream, &header, sizeof(header));
	for (size_t i = 0; ok && i < set->count; i++) {
		struct hot_extent e = set->extents[i];
		u64 word = htole64((u64)e.start << 16 | (u64)e.hot << 15 | e.sectors);

		ok = put(stream, &word, sizeof(word));
	}
	crc = htole32(stream->crc);
	return ok && put(stream, &crc, sizeof(crc));
}

/* This and the next return 0 or an errno. */
static int sync_directory(int dir)
{
	int fd = openat(dir, ".", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	int r = fd < 0 || fsync(fd) ? errno : 0;

	if (fd >= 0)
		close(fd);
	return r;
}

static int replace(int dir, const char *name, const struct hot_set *set)
{
	struct stream stream = {};
	char draft[NAME_MAX + 1];
	int fd, r = 0;
	u64 suffix;

	if (getrandom(&suffix, sizeof(suffix), GRND_INSECURE) < 0)
		return errno;
	snprintf(draft, sizeof(draft), "%.200s.%016llx", name, suffix);
	fd = openat(dir, draft, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
	if (fd < 0)
		return errno;
	stream.file = must(fdopen(fd, "w"));
	if (!put_set(&stream, set) || fflush(stream.file) || fsync(fd) ||
	    renameat(dir, draft, dir, name)) {
		r = errno;
		unlinkat(dir, draft, 0);
	}
	fclose(stream.file);
	return r ?: sync_directory(dir);
}

int hot_file_write(const char *path, const struct hot_set *set)
{
	char name[NAME_MAX + 1];
	sigset_t all, before;
	struct stat st;
	int r, dir = safe_open_parent(path, name);

	if (dir < 0)
		return fail("cannot write %s: %s", path, safe_strerror(errno));
	/* The rename would take the place of a device's node. */
	if (!fstatat(dir, name, &st, AT_SYMLINK_NOFOLLOW) && !S_ISREG(st.st_mode)) {
		close(dir);
		return fail("cannot write %s: it is not a regular file", path);
	}

	/* No signal leaves the draft behind. */
	sigfillset(&all);
	sigprocmask(SIG_BLOCK, &all, &before);
	r = replace(dir, name, set);
	if (r)
		r = fail("cannot write %s: %s", path, strerror(r));
	sigprocmask(SIG_SETMASK, &before, NULL);
	close(dir);
	return r;
}

/*
 * Returns what is wrong with the extents and the checksum, or NULL. Stores them only if @set has
 * room.
 */
static const char *get_extents(struct stream stream, u64 count, struct hot_set *set)
{
	u32 wanted, crc;

	if (fseek(stream.file, sizeof(struct header), SEEK_SET))
		return "it is cut short";
	for (u64 i = 0; i < count; i++) {
		struct hot_extent e;
		u64 word;

		if (!get(&stream, &word, sizeof(word)))
			return "it is cut short";
		word = le64toh(word);
		e = (struct hot_extent){ .start = word >> 16, .hot = word >> 15, .sectors = word };
		if (!e.sectors || e.sectors > HOT_MAX_SECTORS ||
		    (u64)e.start + e.sectors > set->origin.sectors)
			return "it lists an impossible extent";
		if (set->room)
			hot_set_add(set, e);
	}
	wanted = stream.crc;
	if (!get(&stream, &crc, sizeof(crc)) || le32toh(crc) != wanted)
		return "its checksum is wrong";
	return NULL;
}

/* Returns what is wrong with the rest of a file of @size bytes, or NULL. It allocates nothing. */
static const char *check_extents(struct stream stream, u64 count, u64 size, struct hot_set *set)
{
	u64 frame = sizeof(struct header) + sizeof(u32);

	if (count > size / sizeof(u64) || size != frame + count * sizeof(u64))
		return "its length is wrong";
	/* Under load, a block may be listed as hot and also as cold. */
	if (count / 2 > min(set->origin.sectors / BLOCK_SECTORS + 1, MAX_CACHE_BLOCKS))
		return "it lists more extents than a cache of its device could hold";
	return get_extents(stream, count, set);
}

static int get_set(struct stream *stream, const char *path, u64 size, struct hot_set *set)
{
	struct header header = {};
	bool whole = get(stream, &header, sizeof(header));
	const char *fault = "it is cut short";
	u64 count = le64toh(header.count);

	if (ferror(stream->file))
		return fail("cannot read %s: %s", path, strerror(errno));
	if (memcmp(header.magic, MAGIC, sizeof(header.magic)))
		return fail("%s is damaged, or was not written by \"mmclockctl save\"", path);
	if (whole && le64toh(header.version) != VERSION)
		return fail("%s has format version %llu, and this mmclockctl reads only version %d",
			    path, (u64)le64toh(header.version), VERSION);

	/* It is shown in messages. */
	for (size_t i = 0; i < HOT_DEVICE_LEN - 1 && header.device[i]; i++)
		set->origin.device[i] = (u8)header.device[i] < ' ' ? '?' : header.device[i];
	set->origin.offset = le64toh(header.offset);
	set->origin.sectors = le64toh(header.sectors);
	if (whole)
		fault = check_extents(*stream, count, size, set);
	if (!fault && count) {
		set->extents = calloc(count, sizeof(*set->extents));
		if (!set->extents)
			return fail("cannot read %s: there is no memory for its %llu extents", path,
				    count);
		set->room = count;
		fault = get_extents(*stream, count, set);
	}
	if (ferror(stream->file))
		return fail("cannot read %s: %s", path, strerror(errno));
	return fault ? fail("%s is damaged: %s; the next save replaces it", path, fault) : 0;
}

int hot_file_read(const char *path, struct hot_set *set)
{
	/* Without O_NONBLOCK, a FIFO would hang the open. */
	int r, fd = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
	struct stream stream = {};
	struct stat st;

	*set = (struct hot_set){};
	if (fd < 0)
		return fail("cannot read %s: %s", path, strerror(errno));
	stream.file = must(fdopen(fd, "r"));
	if (fstat(fd, &st) || !S_ISREG(st.st_mode))
		r = fail("cannot read %s: it is not a regular file", path);
	else
		r = get_set(&stream, path, st.st_size, set);
	fclose(stream.file);
	if (r)
		free(set->extents);
	return r;
}
