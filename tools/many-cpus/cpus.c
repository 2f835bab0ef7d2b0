// SPDX-License-Identifier: GPL-2.0
/*
 * The CPUs are fibers on one thread, and the one whose clock is earliest runs. So whatever they
 * do to each other happens in the order of modelled time, and every run is the same.
 */
#include "cpus.h"

#include <err.h>
#include <ucontext.h>

#include "prices.h"

#define STACK_BYTES SZ_256K
#define JOIN_POLL_NS 10000
#define WRITER_NAME "mmclock"

/* The end of a bio, or a work item. */
struct event {
	struct list_head link;
	u64 due;
	struct bio *bio;
	struct work_struct *work;
};

struct cpu *this_cpu;

static struct cpu cpus[MAX_CPUS];
static struct cpu *heap[MAX_CPUS]; /* by clock */
static unsigned int nr_cpus;

/* Puts @cpu, whose clock has changed, in its place. */
static void sift(struct cpu *cpu)
{
	for (;;) {
		unsigned int from = cpu->place, to = 2 * from + 1;

		to += to + 1 < nr_cpus && heap[to + 1]->clock < heap[to]->clock;
		if (from && heap[(from - 1) / 2]->clock > cpu->clock)
			to = (from - 1) / 2;
		else if (to >= nr_cpus || heap[to]->clock >= cpu->clock)
			return;
		swap(heap[from], heap[to]);
		heap[from]->place = from;
		cpu->place = to;
	}
}

static void task_main(void)
{
	host_task_main();
	this_cpu->ended = true;
	cpu_run_until(HOST_NEVER);
}

/* Only a fiber's first turn needs a context, which costs system calls. */
static __noreturn noinline void begin(void)
{
	static ucontext_t context;

	this_cpu->begun = true;
	getcontext(&context);
	context.uc_stack = (stack_t){ .ss_sp = host_zalloc(STACK_BYTES), .ss_size = STACK_BYTES };
	makecontext(&context, task_main, 0);
	setcontext(&context);
	abort();
}

static noinline void switch_to_earliest(void)
{
	if (_setjmp(this_cpu->resume))
		return;
	this_cpu = heap[0];
	current = this_cpu->task;
	if (!this_cpu->begun)
		begin();
	_longjmp(this_cpu->resume, 1);
}

void cpu_run_until(u64 ns)
{
	this_cpu->clock = ns;
	sift(this_cpu);
	if (heap[0]->clock == HOST_NEVER)
		host_bug("deadlock: every CPU waits, and no timer is set");
	if (heap[0] != this_cpu)
		switch_to_earliest();
}

void cpu_release(struct cpu *cpu, u64 ns)
{
	/* Accesses move this CPU's clock without a sift, and a heap can mend only one at a time. */
	sift(this_cpu);
	cpu->clock = min(cpu->clock, ns);
	sift(cpu);
}

static void post(struct event what)
{
	struct event *event = malloc(sizeof(*event));
	struct list_head *events = &this_cpu->events, *before = events->prev;

	if (!event)
		errx(1, "out of memory");
	*event = what;
	while (before != events && list_entry(before, struct event, link)->due > event->due)
		before = before->prev;
	list_add(&event->link, before);
}

void cpu_end_bio_after(struct bio *bio, u64 ns)
{
	post((struct event){ .due = this_cpu->clock + ns, .bio = bio });
}

void cpu_queue_work(struct work_struct *work)
{
	post((struct event){ .due = this_cpu->clock, .work = work });
}

static void run_event(const struct event *event)
{
	cpu_spend(price.irq);
	if (event->work) {
		event->work->wq = NULL;
		event->work->func(event->work);
		return;
	}
	current->in_interrupt = true;
	current->irqs_off = true;
	bio_endio(event->bio);
	current->irqs_off = false;
	current->in_interrupt = false;
}

u64 cpu_serve_events(void)
{
	struct cpu *cpu = this_cpu;

	/* They run on the task's stack, so not inside each other, nor inside a submission. */
	while (!cpu->serving && !current->bio_list && !list_empty(&cpu->events)) {
		struct event *event = list_first_entry(&cpu->events, struct event, link);

		if (event->due > cpu->clock)
			return event->due;
		list_del(&event->link);
		cpu->serving = true;
		run_event(event);
		cpu->serving = false;
		free(event);
	}
	return HOST_NEVER;
}

u64 cpus_writers_busy_ns(void)
{
	u64 busy = 0;

	for (const struct cpu *cpu = cpus; cpu < cpus + nr_cpus; cpu++)
		if (cpu->writer)
			busy += (cpu->parked ? cpu->parked_at : this_cpu->clock) - cpu->idle_ns;
	return busy;
}

static void cpus_park(u64 deadline)
{
	struct cpu *cpu = this_cpu;
	u64 next_event = cpu_serve_events();

	deadline = min(deadline, next_event);
	if (!cpu->unparked && deadline > cpu->clock) {
		cpu->parked = true;
		cpu->parked_at = cpu->clock;
		cpu_run_until(deadline);
		cpu->idle_ns += cpu->clock - cpu->parked_at;
		cpu->parked = false;
	}
	cpu->unparked = false;
}

static void cpus_unpark(struct task_struct *task)
{
	struct cpu *cpu = task->context;

	cpu->unparked = true;
	if (cpu->parked)
		cpu_release(cpu, max(cpu->parked_at, this_cpu->clock + price.wake));
}

static void cpus_start(struct task_struct *task)
{
	struct cpu *cpu = &cpus[nr_cpus];

	if (nr_cpus == MAX_CPUS)
		errx(1, "the model has %d CPUs, and there are more tasks", MAX_CPUS);
	*cpu = (struct cpu){
		.clock = HOST_NEVER,
		.number = nr_cpus,
		.writer = !strncmp(task->comm, WRITER_NAME, strlen(WRITER_NAME)),
		.task = task,
		.place = nr_cpus,
	};
	INIT_LIST_HEAD(&cpu->events);
	task->context = cpu;
	task->cpu = cpu->number % host_setup.cpus;
	heap[nr_cpus++] = cpu;
	if (this_cpu)
		cpu_release(cpu, this_cpu->clock);
}

static void cpus_boot(void)
{
	cpus_start(current);
	this_cpu = cpus;
	this_cpu->clock = 0;
	this_cpu->begun = true;
}

static void cpus_join(struct task_struct *task)
{
	const struct cpu *cpu = task->context;

	while (!cpu->ended)
		cpu_spend(JOIN_POLL_NS);
}

static void cpus_spin(void)
{
	cpu_spend(price.pause);
}

static void cpus_breathe(void)
{
	if (current->state == TASK_RUNNING)
		cpu_serve_events();
	cpu_spend(1);
}

static u64 cpus_now(void)
{
	return this_cpu->clock;
}

/* It cannot halt: a measurement ends with its process. */
const struct host_scheduler cpus_scheduler = {
	.boot = cpus_boot,
	.start = cpus_start,
	.join = cpus_join,
	.park = cpus_park,
	.unpark = cpus_unpark,
	.spin = cpus_spin,
	.breathe = cpus_breathe,
	.now = cpus_now,
};
