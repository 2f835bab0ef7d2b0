// SPDX-License-Identifier: GPL-2.0
/* The file of save and warm. */
#include <endian.h>
#include <glob.h>
#include <signal.h>
#include <stdarg.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include "../unit/tap.h"
#include "warm/hot-file.h"
#include "util/text.h"

#define HEADER_BYTES 296

static char path[64], told[1024];
static struct hot_extent extents[] = { { 8, true, BIT_ULL(40) }, { 256, false, 16 } };
static const struct hot_set sample = { { "disk", 2048, BIT_ULL(41) }, extents, 2 };

/* In place of text.c, to see the messages. */
void tell(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vsnprintf(told, sizeof(told), format, args);
	va_end(args);
}

void *must(void *allocated)
{
	CHECK(allocated);
	return allocated;
}

static size_t write_sample(u8 bytes[512])
{
	FILE *file;
	size_t size;

	CHECK_EQ(hot_file_write(path, &sample), 0);
	file = must(fopen(path, "r"));
	size = fread(bytes, 1, 512, file);
	fclose(file);
	return size;
}

static bool refuses(const u8 *bytes, size_t size, const char *cause)
{
	FILE *file = must(fopen(path, "w"));
	struct hot_set set;

	CHECK_EQ(fwrite(bytes, 1, size, file), size);
	fclose(file);
	*told = 0;
	return hot_file_read(path, &set) == EXIT_FAILURE && strstr(told, path) &&
	       strstr(told, cause);
}

static void expect_sample(void)
{
	struct hot_set set;

	CHECK_EQ(hot_file_read(path, &set), 0);
	CHECK(!memcmp(&set.origin, &sample.origin, sizeof(set.origin)));
	CHECK_EQ(set.count, sample.count);
	CHECK(!memcmp(set.extents, extents, sizeof(extents)));
	free(set.extents);
}

static void format(void)
{
	/* The checksum is zlib's. */
	static const u8 tail[] = "\x08\x80\0\0\0\0\0\x01"
				 "\0\x01\x10\0\0\0\0\0"
				 "\x64\x71\xda\xed";
	u8 bytes[512];

	CHECK_EQ(write_sample(bytes), HEADER_BYTES + sizeof(tail) - 1);
	CHECK(!memcmp(bytes, "MMCLKHOT\1\0\0\0\0\0\0\0", 16));
	CHECK(!memcmp(bytes + HEADER_BYTES, tail, sizeof(tail) - 1));
	expect_sample();
}

static void damage(void)
{
	u8 bytes[512] = {};
	size_t size = write_sample(bytes);

	for (size_t i = 0; i < size; i++) {
		u8 bit = BIT(tap_random(8));

		CHECK(refuses(bytes, i, "is damaged"));
		bytes[i] ^= bit;
		CHECK(refuses(bytes, size, i / 8 == 1 ? "format version" : "is damaged"));
		bytes[i] ^= bit;
	}
	CHECK(refuses(bytes, size + 1, "length is wrong"));
}

static void impossible_extents(void)
{
	static struct hot_extent bad[] = { { 0, true, 0 }, { 257, true, 0 }, { 8, true, 993 } };
	struct hot_set set;

	for (size_t i = 0; i < ARRAY_SIZE(bad); i++) {
		set = (struct hot_set){ { "disk", 0, 1000 }, &bad[i], 1 };
		CHECK_EQ(hot_file_write(path, &set), 0);
		CHECK_EQ(hot_file_read(path, &set), EXIT_FAILURE);
		CHECK(strstr(told, "impossible extent"));
	}
}

/* A hole of 64 GiB, and a count that agrees with it. */
static void huge_count(void)
{
	u64 count = htole64(BIT_ULL(33)), few = htole64(BIT_ULL(30));
	struct hot_set set;
	u8 bytes[512];

	write_sample(bytes);
	memcpy(bytes + 32, &count, sizeof(count));
	CHECK(refuses(bytes, HEADER_BYTES, "length is wrong"));
	CHECK_EQ(truncate(path, HEADER_BYTES + BIT_ULL(36) + 4), 0);
	CHECK(hot_file_read(path, &set) && strstr(told, "more extents than"));

	memcpy(bytes + 32, &few, sizeof(few));
	CHECK(refuses(bytes, HEADER_BYTES, "length is wrong"));
	CHECK_EQ(truncate(path, HEADER_BYTES + BIT_ULL(33) + 4), 0);
	CHECK(hot_file_read(path, &set) && strstr(told, "impossible extent") && !set.room);
}

static void failed_write(void)
{
	struct rlimit before, small;
	char pattern[sizeof(path) + 1];
	glob_t found;
	int r;

	CHECK_EQ(hot_file_write(path, &sample), 0);
	getrlimit(RLIMIT_FSIZE, &before);
	small = (struct rlimit){ HEADER_BYTES / 2, before.rlim_max };
	signal(SIGXFSZ, SIG_IGN);
	setrlimit(RLIMIT_FSIZE, &small);
	r = hot_file_write(path, &(struct hot_set){});
	setrlimit(RLIMIT_FSIZE, &before);
	CHECK(r == EXIT_FAILURE && strstr(told, "File too large"));
	expect_sample();
	snprintf(pattern, sizeof(pattern), "%s*", path);
	CHECK_EQ(glob(pattern, 0, NULL, &found), 0);
	CHECK_EQ(found.gl_pathc, 1);
	globfree(&found);
}

static void not_a_file(void)
{
	struct hot_set set;

	unlink(path);
	CHECK(hot_file_read(path, &set) && strstr(told, "No such file"));
	CHECK_EQ(mkfifo(path, 0600), 0);
	CHECK(hot_file_read(path, &set) && strstr(told, "not a regular file"));
	CHECK(hot_file_write(path, &sample) && strstr(told, "cannot write"));
	unlink(path);
}

static void links(void)
{
	char link[sizeof(path) + 8];
	struct stat st;

	snprintf(link, sizeof(link), "%s-link", path);
	CHECK_EQ(symlink(path, link), 0);
	CHECK_EQ(hot_file_write(link, &sample), 0);
	CHECK(!lstat(link, &st) && S_ISLNK(st.st_mode));
	CHECK(!stat(path, &st) && (st.st_mode & 0777) == 0600);
	expect_sample();
	/* Only root can give it away. */
	if (!lchown(link, 65534, -1) && !geteuid()) {
		CHECK(hot_file_write(link, &(struct hot_set){}) && strstr(told, "another user's"));
		expect_sample();
	}
	unlink(link);
}

static void tidy(void)
{
	static const struct hot_extent wanted[] = { { 8, true, 320 },
						    { 256, false, 0 },
						    { 64, false, 256 } };
	struct hot_set set = {};

	/* Backwards, and each block twice. */
	for (u64 i = 82; i--;)
		hot_set_add(&set, (struct hot_extent){ 8, i / 2 == 40, i / 2 * 8 });
	hot_set_tidy(&set);
	CHECK_EQ(set.count, ARRAY_SIZE(wanted));
	CHECK(!memcmp(set.extents, wanted, sizeof(wanted)));
	free(set.extents);
}

static void common(void)
{
	struct hot_extent a[] = { { 8, true, 64 }, { 256, false, 512 }, { 16, false, 0 } };
	struct hot_extent b[] = { { 64, false, 8 }, { 8, true, 520 }, { 16, false, 760 } };

	CHECK_EQ(hot_set_common_bytes(&(struct hot_set){ {}, a, 3 }, &(struct hot_set){ {}, b, 3 }),
		 4 * BLOCK_BYTES);
}

int main(void)
{
	char directory[] = "/tmp/mmclock-test.XXXXXX";

	if (!mkdtemp(directory))
		return EXIT_FAILURE;
	snprintf(path, sizeof(path), "%s/hot", directory);
	tap_run(format, "version 1 is written as documented, and read back");
	tap_run(damage, "a cut or a flipped bit is refused, wherever it is");
	tap_run(impossible_extents, "a right checksum does not excuse an impossible extent");
	tap_run(huge_count, "a huge count is refused before anything is allocated");
	tap_run(failed_write, "a failed write leaves the old file, and no other");
	tap_run(not_a_file, "only regular files are read or replaced");
	tap_run(links, "our own link is followed, and another user's is not");
	tap_run(tidy, "extents are sorted, joined and bounded");
	tap_run(common, "what two sets share, hot or not");
	unlink(path);
	rmdir(directory);
	return tap_end();
}
