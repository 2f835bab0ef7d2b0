// SPDX-License-Identifier: GPL-2.0
/* Booting and halting, and what the whole machine shares: its log and its seed. */
#include "internal.h"

struct host_setup host_setup = { .scheduler = &host_fibers, .cpus = 1 };
int host_fence;
bool host_colliding;

static u64 random_state;

void host_seed(u64 seed)
{
	random_state = seed * 0xd1342543de82ef95ULL;
}

/* SplitMix64, whose state threads can share. */
u32 host_random(u32 range)
{
	u64 z = __atomic_add_fetch(&random_state, 0x9e3779b97f4a7c15ULL, __ATOMIC_RELAXED);

	z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9ULL;
	z = (z ^ z >> 27) * 0x94d049bb133111ebULL;
	return reciprocal_scale(z >> 32, range);
}

u64 get_random_u64(void)
{
	return host_setup.random_key;
}

unsigned int num_possible_cpus(void)
{
	return host_setup.cpus;
}

void host_bug(const char *format, ...)
{
	va_list args;

	fflush(stdout);
	fprintf(stderr, "# BUG at %.6f s in %s: ", ktime_get_ns() / 1e9, current->comm);
	va_start(args, format);
	vfprintf(stderr, format, args);
	va_end(args);
	fputc('\n', stderr);
	abort();
}

void printk(const char *format, ...)
{
	char line[512];
	va_list args;

	if (!host_setup.log)
		return;
	va_start(args, format);
	vsnprintf(line, sizeof(line), format, args);
	va_end(args);
	host_setup.log(line);
}

void host_boot(const struct host_setup *setup)
{
	int r;

	host_setup = *setup;
	host_colliding = setup->hashes_collide;
	host_fail_allocations(0);
	host_tasks_boot();
	host_pages_boot();
	host_timers_boot();
	system_wq = alloc_workqueue("events", 0, 0);
	r = host_module_init();
	if (r)
		host_bug("the module does not load: %s", strerror(-r));
}

void host_halt(void)
{
	host_module_exit();
	host_notifiers_halt();
	destroy_workqueue(system_wq);
	host_timers_halt();
	host_pages_halt();
	host_slab_halt();
	host_tasks_halt();
}
