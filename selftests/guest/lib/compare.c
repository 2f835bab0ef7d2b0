// SPDX-License-Identifier: GPL-2.0
#include "compare.h"

#include <sys/param.h>

#include "cache.h"
#include "queue-limits.h"
#include "trace.h"

#define SECTORS (MIDDLE_SIZE / SECTOR)
#define MAX_MANNERS 64

/* Sectors are those of the device below, from the middle's offset on. */
struct range {
	long first, end;
};

#define NO_SECTORS ((struct range){ SECTORS, 0 })

/* What came of one step. */
struct outcome {
	int result;
	uint64_t data; /* a hash of what was read */
	bool flushed;
	struct range range; /* around all that was sent down */
	uint8_t sent[SECTORS]; /* in which manner */
	bool sent_fua[SECTORS];
};

/* The device below, as a step that makes data durable has left it. */
struct image {
	struct range range;
	uint64_t data[SECTORS];
	bool unflushed[SECTORS];
};

struct linear_step {
	struct outcome outcome;
	struct image *image;
};

/* What happened with dm-linear. */
struct reference {
	struct queue_limits *limits[2][2]; /* at the start and the end, of the middle and the top */
	struct linear_step *steps;
	struct range range; /* around all that was ever sent down */
	bool ever_sent[SECTORS];
};

struct run {
	const struct stack *stack;
	const struct step *script;
	struct reference *reference;
	const char *mode; /* NULL for dm-linear */
	struct dev *middle, *top;
	bool unflushed[SECTORS], discarded[SECTORS];
};

/* A request's operation, flags and priority, as a small number. */
static char manners[MAX_MANNERS][64] = { "nothing" };

static int manner_of(const struct arrival *arrival)
{
	const char *text = str("%s %s", arrival->flags, arrival->priority);

	for (int i = 0; i < MAX_MANNERS; i++) {
		if (!manners[i][0])
			snprintf(manners[i], sizeof(manners[i]), "%s", text);
		if (!strcmp(manners[i], text))
			return i;
	}
	fatal("requests come in too many manners");
}

static uint64_t hash(const void *data, long len)
{
	const uint64_t *words = data;
	uint64_t sum = 0;

	for (size_t i = 0; i < len / sizeof(*words); i++)
		sum = (sum << 5 | sum >> 59) * 3 + words[i];
	return sum;
}

static void *io_buffer(void)
{
	static void *buffer;

	if (!buffer)
		buffer = alloc(MIDDLE_SIZE);
	return buffer;
}

static void widen(struct range *range, struct range by)
{
	range->first = MIN(range->first, by.first);
	range->end = MAX(range->end, by.end);
}

static void note_change(struct run *run, const struct arrival *arrival, struct outcome *outcome)
{
	long first = (arrival->offset - run->stack->offset) / SECTOR;
	long end = first + arrival->len / SECTOR;
	bool discard = arrival->op == ARRIVED_DISCARD;

	if (first < 0 || end > SECTORS)
		fatal("sectors %ld to %ld are outside the table", first, end - 1);
	memset(outcome->sent + first, manner_of(arrival), end - first);
	/*
	 * A FUA write to part of a physical block leaves what was dirty so.  Write-back may repeat it
	 * at once, which takes nothing from the medium; check_image() sees that the bytes are the same.
	 */
	for (long i = first; i < end; i++) {
		outcome->sent_fua[i] |= arrival->fua;
		run->unflushed[i] = !outcome->sent_fua[i] && !discard;
	}
	memset(run->discarded + first, discard, end - first);
	widen(&outcome->range, (struct range){ first, end });
}

static void perform(struct run *run, const struct step *step, struct outcome *outcome)
{
	struct iovec iov = { io_buffer(), step->len };
	struct arrival arrival;

	*outcome = (struct outcome){ .range = NO_SECTORS };
	if (step->op == get) {
		outcome->result = io_read(run->top, &iov, 1, step->offset, 0);
		outcome->data = outcome->result ? 0 : hash(iov.iov_base, step->len);
	} else {
		outcome->result = step->op(run->top, step->offset, step->len,
					   1 + (step - run->script));
	}

	while (trace_next(&arrival)) {
		if (arrival.flush) {
			outcome->flushed = true;
			memset(run->unflushed, false, SECTORS);
		}
		if (arrival.op != ARRIVED_NOTHING && arrival.op != ARRIVED_READ)
			note_change(run, &arrival, outcome);
	}
}

static void take_image(struct run *run, struct range range, struct image *image)
{
	struct iovec iov = { io_buffer(), (range.end - range.first) * SECTOR };
	const char *data = iov.iov_base;

	if (range.first >= range.end)
		fatal("the trace shows no write");
	MUST(io_read(run->stack->below, &iov, 1, run->stack->offset + range.first * SECTOR, 0));
	for (long i = range.first; i < range.end; i++, data += SECTOR)
		image->data[i] = run->discarded[i] ? 0 : hash(data, SECTOR);
	memcpy(image->unflushed, run->unflushed, SECTORS);
	image->range = range;
}

static const char *record_step(struct run *run, const struct step *step)
{
	struct reference *reference = run->reference;
	struct outcome *outcome = &reference->steps[step - run->script].outcome;
	struct image *image;

	perform(run, step, outcome);
	if (step->fails && !outcome->result)
		return "it does not fail";
	widen(&reference->range, outcome->range);
	for (long i = outcome->range.first; i < outcome->range.end; i++)
		reference->ever_sent[i] |= outcome->sent[i];
	if (outcome->result || (step->op != op_flush && step->op != put_fua))
		return NULL;

	image = alloc(sizeof(*image));
	take_image(run, step->op == op_flush ? reference->range : outcome->range, image);
	reference->steps[step - run->script].image = image;
	return NULL;
}

/* The functions from here on return what differs, or NULL. */

static const char *check_image(struct run *run, const struct step *step,
			       const struct outcome *linear, const struct image *expected)
{
	static struct image image;

	take_image(run, expected->range, &image);
	for (long i = image.range.first; i < image.range.end; i++) {
		/* A FUA write vouches only for itself. */
		if (step->op != op_flush && !linear->sent[i])
			continue;
		if (image.data[i] != expected->data[i])
			return str("sector %ld below holds other data", i);
		if (image.unflushed[i] && !expected->unflushed[i])
			return str("sector %ld below is not flushed", i);
	}
	return NULL;
}

static const char *check_sent(const struct outcome *outcome, const struct outcome *linear)
{
	struct range range = outcome->range;

	widen(&range, linear->range);
	for (long i = range.first; i < range.end; i++) {
		/* A request that fails may end before all of it was tried. */
		if (outcome->sent[i] != linear->sent[i] && (outcome->sent[i] || !linear->result))
			return str("sector %ld was sent \"%s\", not \"%s\"", i,
				   manners[outcome->sent[i]], manners[linear->sent[i]]);
	}
	return NULL;
}

static const char *check_nothing_else_sent(struct run *run, const struct outcome *outcome)
{
	for (long i = outcome->range.first; i < outcome->range.end; i++)
		if (outcome->sent[i] && !run->reference->ever_sent[i])
			return str("sector %ld was sent, though nobody changed it", i);
	return NULL;
}

static bool ended_in_ram(struct run *run, const struct step *step, int result)
{
	const struct upper *upper = run->stack->upper;

	/* Such a driver has no FUA, so the cache got a plain write and then a flush. */
	if (step->op == put_fua)
		return upper && upper->failed_flush == TELLS_EIO && result == -EIO;
	return !result && (step->op == put || step->op == op_zero);
}

/* The cache has taken a write that the device will refuse with @error. */
static const char *check_late_error(struct run *run, int error)
{
	const struct upper *upper = run->stack->upper;
	int expected = error, result = flush(run->top);

	if (upper && upper->failed_flush != TELLS_THE_ERROR)
		expected = upper->failed_flush == TELLS_EIO ? -EIO : 0;
	if (result != expected)
		return str("the next flush gives %d, not %d", result, expected);
	if (!flush(run->middle))
		return "a second flush succeeds, though the cache cannot write";
	MUST(dm_message(run->middle, "abandon"));
	return NULL;
}

static const char *check_step(struct run *run, const struct step *step)
{
	const struct outcome *linear = &run->reference->steps[step - run->script].outcome;
	const struct image *image = run->reference->steps[step - run->script].image;
	bool writeback = !strcmp(run->mode, "writeback");
	struct outcome outcome;
	const char *fault;

	perform(run, step, &outcome);
	if (writeback && step->fails && ended_in_ram(run, step, outcome.result))
		return check_late_error(run, linear->result);
	if (outcome.result != linear->result)
		return str("it gives %d, not %d", outcome.result, linear->result);
	/* Its first block may have ended in RAM, and been refused in time for the rest to know. */
	if (writeback && step->fails && step->op == put &&
	    step->offset % BLOCK + step->len > BLOCK && counter(run->middle, "failed_blocks"))
		return check_late_error(run, linear->result);
	if (outcome.data != linear->data)
		return "it reads other data";
	if (step->op == op_flush && linear->flushed && !outcome.flushed)
		return "the device below is not flushed";
	fault = writeback ? check_nothing_else_sent(run, &outcome) : check_sent(&outcome, linear);
	return fault || !image ? fault : check_image(run, step, linear, image);
}

static bool check_limits(struct run *run, struct queue_limits *limits[2])
{
	struct dev *devices[] = { run->middle, run->top };
	bool same = true;

	for (int i = 0; i <= !!run->stack->upper; i++) {
		if (run->mode)
			same &= limits_match(devices[i], limits[i]);
		else
			limits[i] = limits_read(devices[i]);
	}
	return same;
}

/* Each run finds the same data below.  It takes long to write, so only what has changed is. */
static void fill(struct run *run)
{
	const struct stack *stack = run->stack;
	struct range range = run->mode ? run->reference->range : (struct range){ 0, SECTORS };
	long start = range.first * SECTOR,
	     end = MIN(range.end * SECTOR, stack->room ?: MIDDLE_SIZE);
	struct iovec iov = { io_buffer(), end - start };

	pattern_fill(iov.iov_base, start, iov.iov_len, 0);
	MUST(io_write(stack->below, &iov, 1, stack->offset + start, 0));
	MUST(flush(stack->below));
}

static void build(struct run *run)
{
	const struct stack *stack = run->stack;
	struct arrival arrival;

	fill(run);
	if (run->mode)
		run->middle =
			cache_create_at(stack->below, stack->offset, MIDDLE_SIZE,
					str("1M mode %s sequential_cutoff_kb 512", run->mode));
	else
		run->middle = linear_create("middle", stack->below, stack->offset, MIDDLE_SIZE);
	run->middle->origin = 0;
	run->top = stack->upper ? stack->upper->create(run->middle) : run->middle;
	/* The driver on top may have read from it. */
	if (run->mode && stack->upper)
		MUST(dm_message(run->middle, "drop"));
	while (trace_next(&arrival))
		;
}

static void begin_reference(struct run *run)
{
	long steps = 0;

	run->script = run->stack->script ?: script_random(run->top->sector);
	while (run->script[steps].op)
		steps++;
	run->reference = alloc(sizeof(*run->reference));
	run->reference->range = NO_SECTORS;
	run->reference->steps = alloc(steps * sizeof(*run->reference->steps));
}

static bool run_script(struct run *run)
{
	const struct upper *upper = run->stack->upper;
	const char *fault = NULL;
	bool same;

	build(run);
	if (!run->mode)
		begin_reference(run);
	same = check_limits(run, run->reference->limits[0]);
	for (const struct step *step = run->script; step->op && !fault; step++) {
		fault = run->mode ? check_step(run, step) : record_step(run, step);
		if (fault)
			note("step %td, %s of %ld sectors at %ld: %s", step - run->script,
			     step->name, step->len / SECTOR, step->offset / SECTOR, fault);
	}
	same = !fault && check_limits(run, run->reference->limits[1]) && same;
	if (!same)
		note("that was with %s, under %s", run->mode ?: "dm-linear",
		     upper ? upper->name : "nothing");

	if (upper)
		upper->remove(run->top);
	dm_remove(run->middle);
	return same;
}

bool same_as_linear(const struct stack *stack)
{
	struct run linear = { stack };
	bool same = true;

	if (!run_script(&linear))
		return false;
	for (int i = 0; i < NR_MODES; i++) {
		struct run cached = { stack, linear.script, linear.reference, modes[i] };

		same &= run_script(&cached);
	}
	return same;
}
