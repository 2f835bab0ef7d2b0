// SPDX-License-Identifier: GPL-2.0
/*
 * Tasks as fibers on one thread. The seed picks who runs next and for how long.
 * Time is virtual: it jumps to the next deadline when nobody can run.
 */

#include <setjmp.h>
#include <sys/mman.h>
#include <ucontext.h>

#include "../kernel/internal.h"

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/asan_interface.h>
#else
#define __sanitizer_start_switch_fiber(fake, bottom, size)
#define __sanitizer_finish_switch_fiber(fake, bottom, size)
#endif

#define MAX_FIBERS 128
#define STACK_BYTES SZ_256K
#define GUARD_BYTES SZ_64K

#define POINT_NS 10
#define SPIN_NS 200
#define LONGEST_BACKOFF_NS NSEC_PER_MSEC
#define LONGEST_SPIN_NS (10 * NSEC_PER_SEC)
/* Without a quantum, a task that never sleeps must still let time pass. */
#define HOG_POINTS 100000
#define HOG_NS 1000

enum fiber_state {
	UNUSED,
	READY, /* or running */
	PARKED,
	HELD, /* busy, but off its CPU until its deadline */
	ENDED,
};

struct fiber {
	enum fiber_state state;
	bool unparked;
	bool begun;
	u64 deadline;
	u64 spinning_since, last_spin;
	struct task_struct *task;
	struct fiber *joiner;
	const void *stack;
	size_t stack_bytes;
	jmp_buf resume;
};

long host_countdown = LONG_MAX;

/* The first is the thread's own stack. */
static struct fiber fibers[MAX_FIBERS], *ready[MAX_FIBERS], *running, *previous;
static unsigned int nr_fibers, nr_ready, nr_held;
static u64 now, idle, points;
static u64 next_deadline; /* or earlier */
static long quantum;

static void make_ready(struct fiber *fiber)
{
	nr_held -= fiber->state == HELD;
	fiber->state = READY;
	ready[nr_ready++] = fiber;
}

static void wake_due(void)
{
	struct fiber *fiber;

	next_deadline = HOST_NEVER;
	for (fiber = fibers; fiber < fibers + nr_fibers; fiber++) {
		if (fiber->state != PARKED && fiber->state != HELD)
			continue;
		if (fiber->deadline <= now)
			make_ready(fiber);
		else
			next_deadline = min(next_deadline, fiber->deadline);
	}
}

void host_show_tasks(void)
{
	struct fiber *fiber;

	fflush(stdout);
	for (fiber = fibers; fiber < fibers + nr_fibers; fiber++)
		if (fiber->state == PARKED && strncmp(fiber->task->sleeps_in, "an idle", 7))
			fprintf(stderr, "# %s sleeps in %s\n", fiber->task->comm,
				fiber->task->sleeps_in);
		else if (fiber->state == READY || fiber->state == HELD)
			fprintf(stderr, "# %s runs\n", fiber->task->comm);
}

static struct fiber *pick(void)
{
	struct fiber *next;
	unsigned int i;

	if (now >= next_deadline)
		wake_due();
	while (!nr_ready) {
		if (next_deadline == HOST_NEVER) {
			host_show_tasks();
			host_bug("deadlock: every task sleeps, and no timer is set");
		}
		if (!nr_held)
			idle += next_deadline - now;
		now = next_deadline;
		wake_due();
	}

	i = host_setup.quantum && nr_ready > 1 ? host_random(nr_ready) : 0;
	next = ready[i];
	for (nr_ready--; i < nr_ready; i++)
		ready[i] = ready[i + 1];
	return next;
}

static void arrive(void)
{
	__sanitizer_finish_switch_fiber(NULL, &previous->stack, &previous->stack_bytes);
}

static void switch_fibers(void);

static void fiber_main(void)
{
	arrive();
	host_task_main();
	running->state = ENDED;
	if (running->joiner && running->joiner->state == PARKED)
		make_ready(running->joiner);
	switch_fibers();
}

/* Only a fiber's first turn needs a context, which costs system calls. */
static __noreturn noinline void begin(struct fiber *fiber)
{
	static ucontext_t context;

	fiber->begun = true;
	getcontext(&context);
	context.uc_stack = (stack_t){ .ss_sp = (void *)fiber->stack, .ss_size = STACK_BYTES };
	makecontext(&context, fiber_main, 0);
	setcontext(&context);
	abort();
}

static void switch_fibers(void)
{
	u64 used = quantum - host_countdown;

	points += used;
	if (host_setup.quantum)
		now += used * POINT_NS;
	if (host_setup.max_points && points > host_setup.max_points) {
		host_show_tasks();
		host_bug("livelock: the tasks are still busy after %llu switch points", points);
	}
	quantum = host_setup.quantum ? 1 + host_random(2 * host_setup.quantum) : HOG_POINTS;
	host_countdown = quantum;

	previous = running;
	running = pick();
	if (running == previous)
		return;
	if (_setjmp(previous->resume)) {
		arrive();
		return;
	}
	current = running->task;
	__sanitizer_start_switch_fiber(NULL, running->stack, running->stack_bytes);
	if (!running->begun)
		begin(running);
	_longjmp(running->resume, 1);
}

static void leave_until(enum fiber_state state, u64 deadline)
{
	nr_held += state == HELD;
	running->state = state;
	running->deadline = deadline;
	next_deadline = min(next_deadline, deadline);
	switch_fibers();
}

u64 host_work(void)
{
	return points + quantum - host_countdown;
}

void host_preempt(void)
{
	if (!host_setup.quantum) {
		leave_until(HELD, now + HOG_NS);
	} else if (host_random(1000) < host_setup.hold_permille) {
		leave_until(HELD, now + (host_random(host_setup.hold_ns) >> host_random(8)));
	} else {
		make_ready(running);
		switch_fibers();
	}
}

void host_settle(void)
{
	while (nr_ready) {
		make_ready(running);
		switch_fibers();
	}
	points += quantum - host_countdown;
	host_countdown = quantum;
}

u64 host_idle_ns(void)
{
	return idle;
}

static void fibers_park(u64 deadline)
{
	if (!running->unparked)
		leave_until(PARKED, deadline);
	running->unparked = false;
}

static void fibers_unpark(struct task_struct *task)
{
	struct fiber *fiber = task->context;

	fiber->unparked = true;
	if (fiber->state == PARKED)
		make_ready(fiber);
}

/* Backs off, so that a lock whose holder is off its CPU costs few switches. */
static void fibers_spin(void)
{
	struct fiber *self = running;

	if (!self)
		host_bug("a lock is taken twice");
	if (now - self->last_spin > SPIN_NS)
		self->spinning_since = now;
	if (now - self->spinning_since > LONGEST_SPIN_NS) {
		host_show_tasks();
		host_bug("deadlock: this task spins for ever");
	}
	/* With no limit, 40 tries at a lock that is merely busy would last as long as a deadlock. */
	leave_until(HELD, now + SPIN_NS +
				  min_t(u64, (now - self->spinning_since) / 2, LONGEST_BACKOFF_NS));
	self->last_spin = now;
}

static void fibers_breathe(void)
{
	if (--host_countdown <= 0)
		host_preempt();
}

static void *new_stack(void)
{
	char *p = mmap(NULL, GUARD_BYTES + STACK_BYTES, PROT_READ | PROT_WRITE,
		       MAP_PRIVATE | MAP_ANONYMOUS | MAP_STACK, -1, 0);

	if (p == MAP_FAILED || mprotect(p, GUARD_BYTES, PROT_NONE))
		host_bug("cannot make a stack: %s", strerror(errno));
	return p + GUARD_BYTES;
}

static void fibers_start(struct task_struct *task)
{
	struct fiber *fiber = fibers;

	while (fiber->state != UNUSED)
		BUG_ON(++fiber == fibers + MAX_FIBERS);
	nr_fibers = max(nr_fibers, fiber - fibers + 1);
	*fiber = (struct fiber){
		.task = task,
		.stack = fiber->stack ?: new_stack(),
		.stack_bytes = STACK_BYTES,
	};
	task->context = fiber;
	make_ready(fiber);
}

static void fibers_join(struct task_struct *task)
{
	struct fiber *fiber = task->context;

	fiber->joiner = running;
	while (fiber->state != ENDED)
		fibers_park(HOST_NEVER);
	fiber->state = UNUSED;
}

static void fibers_boot(void)
{
	now = 0;
	idle = 0;
	points = 0;
	next_deadline = HOST_NEVER;
	nr_fibers = 1;
	running = fibers;
	*running = (struct fiber){ .state = READY, .begun = true, .task = current };
	current->context = running;
	quantum = HOG_POINTS;
	host_countdown = quantum;
}

static void fibers_halt(void)
{
	running = NULL;
	host_countdown = LONG_MAX;
}

static u64 fibers_now(void)
{
	return now;
}

const struct host_scheduler host_fibers = {
	.boot = fibers_boot,
	.halt = fibers_halt,
	.start = fibers_start,
	.join = fibers_join,
	.park = fibers_park,
	.unpark = fibers_unpark,
	.spin = fibers_spin,
	.breathe = fibers_breathe,
	.now = fibers_now,
};
