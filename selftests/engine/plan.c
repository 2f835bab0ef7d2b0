// SPDX-License-Identifier: GPL-2.0
/* Most choices are often 0 or extreme: a load with few features finds what one with all hides. */
#include "plan.h"

#undef LZ4_decompress_safe
#include <lz4.h>

#include "engine.h"

#define MIB (SZ_1M / SECTOR_SIZE)
#define SEEDS_FOR_ONE_LARGE 64

struct plan plan;
bool verbose;

const char *const kind_names[NR_KINDS] = { "read", "write", "flush", "discard", "zeroing" };

void trace_line(const char *format, ...)
{
	char line[1024];
	va_list args;

	va_start(args, format);
	vsnprintf(line, sizeof(line), format, args);
	va_end(args);
	printf("# %14.9f %-20s %s\n", ktime_get_ns() / 1e9, current->comm, line);
}

void plan_seed(u64 seed, bool threads)
{
	host_seed(seed);
	plan = (struct plan){ .threads = threads, .large = seed % SEEDS_FOR_ONE_LARGE == 0 };
	plan.disk_sectors = plan.large ? 128 * MIB : ONE_OF(2, 3, 4, 8) * MIB;
	plan.logical = ONE_OF(1, 1, 8);
	plan.physical = ONE_OF(plan.logical, plan.logical, 8, 32);
	plan.write_cache = chance(750);
	plan.rotational = chance(300);
	plan.nowait = chance(750);
	plan.atomic_writes = chance(500);
}

/* Now and then it fails, having written anything at all. */
static int decompress(const char *from, char *to, int bytes, int room)
{
	if (!chance(20))
		return LZ4_decompress_safe(from, to, bytes, room);
	memset(to, 0x5a, room);
	return ONE_OF(-1, 0, 2048);
}

static void plan_machine(struct host_setup *machine)
{
	machine->scheduler = plan.threads ? &host_threads : &host_fibers;
	machine->ram_bytes = 4ULL * SZ_1G;
	machine->two_nodes = chance(500);
	machine->cpus = ONE_OF(1, 2, 4, 8, 16);
	machine->compress = chance(950) ? LZ4_compress_default : NULL;
	machine->decompress = decompress;
	machine->workers = ONE_OF(1, 2, 2, 4);
	machine->interrupts = ONE_OF(1, 2, 3);
	machine->clock_speed = 20;
	machine->dm_ignores_failed_preflush = chance(500);
	machine->random_key = (u64)host_random(U32_MAX) << 32 | host_random(U32_MAX);
	if (plan.threads)
		return;
	/* Only a large cache has the blocks for chains that a lockless lookup gives up on. */
	machine->hashes_collide = chance(plan.large ? 500 : 50);
	machine->quantum = plan.large ? ONE_OF(100, 1000) : ONE_OF(4, 16, 16, 64, 64, 256, 2000);
	machine->hold_permille = ONE_OF(0, 10, 50, 300);
	machine->hold_ns = ONE_OF(5000, 100000, 1000000);
	machine->max_points = 300000000;
}

static void plan_load(void)
{
	__typeof__(plan.load) *load = &plan.load;

	load->requests = plan.large ? 2000 : plan.threads ? 500 : 40 + host_random(400);
	load->callers = ONE_OF(1, 2, 3, 4);
	load->depth = ONE_OF(1, 1, 2, 4, 4, 16, 300);
	load->weights[READ] = ONE_OF(10, 100, 100);
	load->weights[WRITE] = ONE_OF(30, 100, 100);
	load->weights[FLUSH] = ONE_OF(0, 2, 10, 10, 40);
	load->weights[DISCARD] = ONE_OF(0, 0, 2, 15);
	load->weights[ZERO] = ONE_OF(0, 0, 2, 15);
	load->unit = ONE_OF(plan.logical, plan.physical, max(plan.physical, BLOCK_SECTORS));
	load->span = plan.large ? plan.length : ONE_OF(plan.length, plan.length, MIB / 2);
	load->hot_span = min(ONE_OF(2, 8, 32) * max(load->unit, BLOCK_SECTORS), load->span / 2);
	load->hot = ONE_OF(0, 300, 600, 950);
	load->sequential = ONE_OF(0, 100, 700);
	load->run_length = ONE_OF(0, 0, 8, 60);
	load->large = ONE_OF(0, 30, 100);
	load->fua = ONE_OF(0, 50, 400);
	load->preflush = ONE_OF(0, 0, 50);
	load->atomic = ONE_OF(0, 50, 300);
	load->nowait = plan.nowait ? ONE_OF(0, 0, 300) : 0;
	load->odd_pages = ONE_OF(0, 100, 400);
	load->pause = ONE_OF(0, 0, 30, 300);
	if (plan.compresses) {
		load->requests += 300;
		load->weights[READ] = 300;
		load->span = min_t(u32, plan.length, ONE_OF(3, 4, 6) * MIB / 2);
		load->hot = ONE_OF(0, 300);
		load->large = ONE_OF(100, 300);
	}
	if (plan.large) {
		load->hot = 300;
		load->large = 300;
		load->weights[FLUSH] /= 10;
		load->weights[DISCARD] /= 10;
		load->weights[ZERO] /= 10;
	}
}

static void plan_disk(void)
{
	__typeof__(plan.disk) *disk = &plan.disk;
	enum kind kind;

	*disk = (__typeof__(*disk)){};
	disk->latency_ns = ONE_OF(2000, 50000, 50000, 1000000);
	/* Only a quick disk gets several writers. */
	if (plan.machine.cpus >= 8 && chance(700))
		disk->latency_ns = ONE_OF(1000, 2000, 8000);
	disk->at_once = ONE_OF(0, 0, 0, 100, 1000);
	disk->destage = ONE_OF(0, 0, 100, 500);
	disk->turn_away = ONE_OF(0, 500);
	disk->stall = ONE_OF(0, 0, 5, 30);
	disk->stall_ns = (u64)ONE_OF(5, 5, 5, 5, 50, 50, 50, 2000) * NSEC_PER_MSEC;
	disk->only_writes_stall = chance(500);
	disk->throttles = !plan.threads && chance(50);
	if (disk->throttles) {
		disk->stall = 0;
		disk->stall_ns = 2 * NSEC_PER_SEC;
		disk->only_writes_stall = false;
	}
	/* These hold dirty blocks while they wait for a fill, which may be a throttled one. */
	if (disk->throttles) {
		plan.load.weights[DISCARD] = 0;
		plan.load.weights[ZERO] = 0;
		plan.load.atomic = 0;
	}
	if (!plan.threads && !disk->stall && !disk->throttles)
		disk->ra_stall = ONE_OF(0, 0, 0, 100);
	/* A deep queue on a slow disk would pass for a stall. */
	if (!plan.threads && !plan.large && plan.load.depth <= 4 && !disk->stall &&
	    !disk->ra_stall && !disk->throttles && chance(400))
		disk->model = engine_disk_names[host_random(3)];
	disk->ra_failure = ONE_OF(0, 0, 200);
	disk->dies_slowly = !plan.threads && chance(100);

	disk->faulty = chance(400);
	if (!disk->faulty)
		return;
	disk->status = ONE_OF(BLK_STS_IOERR, BLK_STS_NOSPC, BLK_STS_MEDIUM, BLK_STS_TRANSPORT);
	for (kind = READ; kind < NR_KINDS; kind++)
		disk->fail[kind] = ONE_OF(0, 0, 20, kind <= WRITE ? 100 : 300);
	disk->outage = ONE_OF(0, 10, 50);
	disk->outage_is_total = chance(300);
	disk->bad_start = plan.offset + ONE_OF(0, host_random(plan.load.span));
	disk->bad_end = disk->bad_start + ONE_OF(1, 64, plan.length);
	disk->failed_flush_drops = chance(600);
}

void plan_life(unsigned int life)
{
	plan.ending = chance(850) ? END_CUT : END_REMOVE;
	/* What a module does after that notifier is for good, so it is the last. */
	if (life == LIVES - 1 && chance(500))
		plan.ending = END_REBOOT;

	plan.offset = ONE_OF(0, 0, 64, host_random(64) / plan.logical * plan.logical);
	plan.length = plan.disk_sectors - plan.offset;
	plan.length -= ONE_OF(0, host_random(16)) * plan.logical;

	plan.compresses = !plan.large && chance(150);
	plan_machine(&plan.machine);
	plan_load();
	plan_disk();
	plan.allocation_failures = ONE_OF(0, 0, 0, 0, 50, 1000);
	plan.admin_pause_ns = ONE_OF(0, 0, 1, 4, 20, 20) * max(plan.disk.latency_ns, 20000);
	plan.pressure_pause_ns = ONE_OF(0, 1, 4, 20) * max(plan.disk.latency_ns, 20000);
	plan.may_ignore_flush = chance(100);
}
