// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: bench-memory LOAD mmclock|page-cache|fixed [SWAP-DEVICE]
 *
 * Runs one load of memory.sh on devices of its own, and prints lines "CASE METRIC VALUE".  All but
 * the shifting load are the guest tests' own.  $KNOBS is added to the cache's table.
 */
#include <fcntl.h>

#include "lib/neighbours.h"

#define SLOW_US 1000

#define PHASE_SECONDS 120
#define PHASE_RAMS 6
#define PIECE (64 * KB)

static const char *contender, *swap_device;

static struct scene *create(const char *size, long us)
{
	const char *knobs = getenv("KNOBS") ?: "";

	if (!strcmp(contender, "page-cache"))
		return scene_create(NULL, us);
	/* The disks hold no data, which would compress better than any real one. */
	return scene_create(str("%s %s%s", size, knobs,
				strstr(knobs, "compress") ? "" : " compress off"),
			    us);
}

static void record(const char *name, const char *metric, double value)
{
	printf("%s %s %.2f\n", name, metric, value);
}

static void record_mib(const char *name, const char *metric, long bytes)
{
	record(name, metric, (double)bytes / MB);
}

static void huge_pages(void)
{
	struct scene *scene = create(auto_size(), 0);
	struct huge_pages got = ask_for_huge_pages(scene);

	record_mib("reserved", "huge_mib", got.reserved);
	record_mib("transparent", "huge_mib", got.transparent);
	record_mib("after-shrink", "huge_mib", got.after_shrink);
	scene_remove(scene);
}

static void neighbour(void)
{
	struct scene *scene = create(auto_size(), SLOW_US);

	record("nearly-idle", "disk_percent", beside_idle_holder(scene).percent);
	scene_remove(scene);
	for (int on_top = 0; on_top < 2; on_top++) {
		scene = create(auto_size(), SLOW_US);
		record(on_top ? "backup-on-top" : "backup", "disk_percent",
		       after_backup(scene, on_top));
		scene_remove(scene);
	}
}

static void bound_program(void)
{
	struct scene *scene = create(auto_size(), 0);

	record("bound", "swapped_percent", bind_program(scene, swap_device).swapped_percent);
	scene_remove(scene);
}

static void stall(void)
{
	struct scene *scene = create(auto_size(), 0);
	struct stall result = stall_disk(scene);

	record("stall", "kills", result.killed);
	record_mib("stall", "dirty_mib", result.dirty);
	scene_remove(scene);
}

static void kernel_zones(void)
{
	struct scene *scene = create("1M", 0);

	record("movable", "kills", crowd_kernel_zones(scene));
	scene_remove(scene);
}

/* Each reads two new sets at random, which never both fit.  The sets are percentages of the RAM. */
static const struct phase {
	const char *name;
	int holder_set, file_set;
	int holder_percent; /* of the reads */
} phases[] = {
	{ "cache", 45, 60, 90 },
	{ "files", 45, 70, 10 },
	{ "cache-again", 35, 70, 70 },
};

static void read_piece(struct source *source, long start, long len, uint64_t *random)
{
	read_at(source, start + pick(random, len / PIECE) * PIECE, PIECE);
}

/* Returns what both disks were asked for. */
static long run_phase(struct scene *scene, const struct phase *phase)
{
	long before = disk_reads(&scene->holder) + disk_reads(&scene->file);
	long start = (phase - phases) * scene->ram, began = now_ms();
	uint64_t random = 1;

	for (int second = 1; second <= PHASE_SECONDS; second++) {
		for (long i = 0; i < PHASE_RAMS * scene->ram / PIECE / PHASE_SECONDS; i++) {
			bool to_holder = pick(&random, 100) < phase->holder_percent;

			read_piece(to_holder ? &scene->holder : &scene->file, start,
				   scene->ram * (to_holder ? phase->holder_set : phase->file_set) /
					   100,
				   &random);
		}
		sleep_until(began + second * 1000);
	}
	return disk_reads(&scene->holder) + disk_reads(&scene->file) - before;
}

static void shift_with(const char *size, const char *suffix)
{
	struct scene *scene = create(size, SLOW_US);

	/* The page cache's read-ahead would only add to its reads. */
	MUST(-posix_fadvise(scene->holder.fd, 0, 0, POSIX_FADV_RANDOM));
	MUST(-posix_fadvise(scene->file.fd, 0, 0, POSIX_FADV_RANDOM));
	for (const struct phase *phase = phases; phase < phases + ARRAY_SIZE(phases); phase++)
		record_mib(phase->name, str("device_read_mib%s", suffix), run_phase(scene, phase));
	scene_remove(scene);
}

/*
 * Reads are even within a set, so the best split is where one set just fits, or at an end of the
 * range that an elastic cache has.  These percentages of the RAM are those points.
 */
static void shifting(void)
{
	static const int splits[] = { 2, 10, 36, 46 };

	if (strcmp(contender, "fixed")) {
		shift_with(auto_size(), "");
		return;
	}
	for (size_t i = 0; i < ARRAY_SIZE(splits); i++) {
		char suffix[8];

		snprintf(suffix, sizeof(suffix), "@%d", splits[i]);
		shift_with(str("%ldM", meminfo("MemTotal") * splits[i] / 100 / MB), suffix);
	}
}

int main(int argc, char **argv)
{
	static const struct {
		const char *name;
		void (*run)(void);
	} loads[] = {
		{ "huge-pages", huge_pages },	    { "neighbour", neighbour },
		{ "bound-program", bound_program }, { "stall", stall },
		{ "kernel-zones", kernel_zones },   { "shifting", shifting },
	};

	for (size_t i = 0; argc >= 3 && i < ARRAY_SIZE(loads); i++) {
		if (strcmp(argv[1], loads[i].name))
			continue;
		contender = argv[2];
		swap_device = argv[3];
		klog_mark();
		loads[i].run();
		return 0;
	}
	fprintf(stderr, "this is a part of tools/bench/run; use that\n");
	return 2;
}
