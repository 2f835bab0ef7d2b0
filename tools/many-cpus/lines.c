// SPDX-License-Identifier: GPL-2.0
/*
 * Each line has holders. A CPU that is none must fetch it, and a store ends all other copies.
 * To take a line from its writer, or from its readers in order to write it, is a turn. A line
 * serves one turn at a time, and that is what bounds a load. Caches have no limit of size.
 */
#include "lines.h"

#include <err.h>
#include <sys/mman.h>

#include "prices.h"

/* Three times the metadata of the loads' cache, since nothing is used twice. */
#define ARENA_BYTES (4UL * SZ_64M)
#define SITE_BITS 16

bool lines_started;

static char *arena;
static size_t arena_used;
/* Those of the variables, and then the arena's. */
static struct line *lines;
static uintptr_t variables, variables_bytes;
static struct site *sites; /* a hash table, whose first entry stays empty */
static u64 moves;

/* The line that each CPU has last fetched. */
static struct lease {
	const struct line *line;
	u64 until;
	bool may_store;
} leases[MAX_CPUS];

static void *map_zeroed(size_t bytes)
{
	void *p = mmap(NULL, bytes, PROT_READ | PROT_WRITE,
		       MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);

	if (p == MAP_FAILED)
		err(1, "cannot get %zu MiB of RAM", bytes >> 20);
	return p;
}

void lines_init(void)
{
	variables = round_down((uintptr_t)__data_start, LINE_BYTES);
	variables_bytes = round_up((uintptr_t)_end, LINE_BYTES) - variables;
	arena = map_zeroed(ARENA_BYTES);
	lines = map_zeroed((variables_bytes + ARENA_BYTES) / LINE_BYTES * sizeof(*lines));
	sites = map_zeroed(sizeof(*sites) << SITE_BITS);
}

void *lines_alloc(size_t bytes)
{
	void *p = arena + arena_used;

	if (bytes > ARENA_BYTES - arena_used)
		return NULL;
	arena_used += round_up(bytes, LINE_BYTES);
	return p;
}

bool lines_allocated(const void *p)
{
	return (uintptr_t)p - (uintptr_t)arena < arena_used;
}

void lines_start(void)
{
	lines_started = true;
}

/* Stacks, tasks and bios have none. */
static struct line *line_of(uintptr_t address)
{
	if (address - (uintptr_t)arena < arena_used)
		return &lines[(variables_bytes + address - (uintptr_t)arena) / LINE_BYTES];
	if (address - variables < variables_bytes)
		return &lines[(address - variables) / LINE_BYTES];
	return NULL;
}

static struct line *lines_end(void)
{
	return &lines[(variables_bytes + arena_used) / LINE_BYTES];
}

/* By its distance from the variables, which is the same wherever the program is loaded. */
static u16 site_of(const void *pc)
{
	u16 i = hash_64(variables - (uintptr_t)pc, SITE_BITS);

	while (!i || (sites[i].pc && sites[i].pc != pc))
		i++;
	sites[i].pc = pc;
	return i;
}

const struct site *lines_site(u16 store)
{
	return store ? &sites[store] : NULL;
}

void lines_note_wait(const void *pc, u64 ns)
{
	sites[site_of(pc)].wait_ns[this_cpu->writer] += ns;
}

static void note_store(struct line *line, u16 site)
{
	for (unsigned int i = 0; i < LINE_STORES; i++) {
		if (!line->stores[i] || line->stores[i] == site) {
			line->stores[i] = site;
			return;
		}
	}
}

static bool holds(const struct line *line, const struct cpu *cpu)
{
	return line->holders[cpu->number / 64] & BIT_ULL(cpu->number % 64);
}

static noinline void fetch(struct line *line, bool store, const void *pc)
{
	struct cpu *cpu = this_cpu;
	bool held, shared = false, turn;
	u64 done;

	/* CPUs that are earlier get the line first. */
	cpu_spend(0);
	held = holds(line, cpu);
	line->holders[cpu->number / 64] &= ~BIT_ULL(cpu->number % 64);
	for (unsigned int i = 0; i < ARRAY_SIZE(line->holders); i++) {
		shared |= line->holders[i] != 0;
		if (store)
			line->holders[i] = 0;
	}
	line->holders[cpu->number / 64] |= BIT_ULL(cpu->number % 64);

	turn = shared && (store || line->dirty);
	done = held && !shared ? cpu->clock : max(cpu->clock, line->free_at) + price.line;
	/* A line that nobody has written comes from memory: as slowly, but it is no move. */
	if (turn || (shared && line->written)) {
		moves++;
		lines_note_wait(pc, done - cpu->clock);
	}
	if (turn) {
		line->turns++;
		line->free_at = done;
	}
	if (turn && store)
		note_store(line, site_of(pc));
	line->dirty = store;
	line->written |= store;
	leases[cpu->number] = (struct lease){ line, done + price.keep, store };
	cpu_run_until(done);
}

void lines_access(const volatile void *p, bool store, const void *pc)
{
	const struct lease *lease;
	struct line *line;

	if (!lines_apply())
		return;
	this_cpu->clock++;
	line = line_of((uintptr_t)p);
	if (!line || (holds(line, this_cpu) && (!store || line->dirty)))
		return;
	lease = &leases[this_cpu->number];
	if (line != lease->line || this_cpu->clock >= lease->until || (store && !lease->may_store))
		fetch(line, store, pc);
}

void lines_reset_counts(void)
{
	for (struct line *line = lines; line < lines_end(); line++) {
		/* Most have never been used, and take no RAM unless they are written. */
		if (line->turns) {
			line->turns = 0;
			memset(line->stores, 0, sizeof(line->stores));
		}
	}
	memset(sites, 0, sizeof(*sites) << SITE_BITS);
	moves = 0;
}

u64 lines_moves(void)
{
	return moves;
}

unsigned int lines_hottest(const struct line **top, unsigned int most)
{
	unsigned int count = 0;

	for (const struct line *line = lines; line < lines_end(); line++) {
		const struct line *next = line;

		if (!line->turns)
			continue;
		for (unsigned int i = 0; i < count; i++)
			if (next->turns > top[i]->turns)
				swap(next, top[i]);
		if (count < most)
			top[count++] = next;
	}
	return count;
}

unsigned int lines_slowest_sites(const struct site **top, unsigned int most, bool writers)
{
	unsigned int count = 0;

	for (const struct site *site = sites; site < sites + BIT(SITE_BITS); site++) {
		const struct site *next = site;

		if (!site->wait_ns[writers])
			continue;
		for (unsigned int i = 0; i < count; i++)
			if (next->wait_ns[writers] > top[i]->wait_ns[writers])
				swap(next, top[i]);
		if (count < most)
			top[count++] = next;
	}
	return count;
}
