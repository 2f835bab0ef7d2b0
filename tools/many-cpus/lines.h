/* SPDX-License-Identifier: GPL-2.0 */
/* The module's memory, and how its cache lines move between the CPUs. */
#ifndef MANY_CPUS_LINES_H
#define MANY_CPUS_LINES_H

#include "cpus.h"

#define LINE_BYTES 64
#define LINE_STORES 4

/* In a function that the module calls: the place from which it does. */
#define CALL_SITE __builtin_return_address(0)

/* A place in the module's code. */
struct site {
	const void *pc;
	u64 wait_ns[2]; /* for other CPUs: of all but the writers, and of those */
};

struct line {
	u64 holders[MAX_CPUS / 64];
	u64 free_at; /* when its last turn ends */
	u32 turns;
	u16 stores[LINE_STORES]; /* the first sites whose stores took a turn; see lines_site() */
	bool dirty; /* its one holder may write it */
	bool written; /* ever */
};

/* From the linker: all variables lie between these. */
extern char __data_start[], _end[];

void lines_init(void);
/* Zeroed memory whose lines are modelled, as those of the module's variables are; or NULL. */
void *lines_alloc(size_t bytes);
bool lines_allocated(const void *p);

/* Until this is called, accesses and copies take no time. That is for warming a cache up. */
void lines_start(void);
extern bool lines_started;

/* What the task that measures does must not disturb the others. */
static inline bool lines_apply(void)
{
	return lines_started && this_cpu->number;
}

void lines_access(const volatile void *p, bool store, const void *pc);
/* This CPU has waited so long for others in another way. */
void lines_note_wait(const void *pc, u64 ns);

/* The counts since the last reset. */
void lines_reset_counts(void);
u64 lines_moves(void);
/* These fill @top with up to @most, the worst first, and return how many. */
unsigned int lines_hottest(const struct line **top, unsigned int most);
unsigned int lines_slowest_sites(const struct site **top, unsigned int most, bool writers);
/* NULL for an unused entry of a line's @stores. */
const struct site *lines_site(u16 store);

#endif
