// SPDX-License-Identifier: GPL-2.0
#include "ledger.h"

#include <stdlib.h>

#include "medium.h"
#include "sectors.h"

/* Something that a sector was given. */
struct version {
	const struct change *change;
	u32 tag;
	u32 older; /* an index; 0 ends the list */
	tick_t replaced; /* when a later change first ended well */
	tick_t outdated; /* that, or when a read first showed that another had won */
	bool gone; /* a later change is known to be durable */
};

enum {
	IN_DOUBT = 1,
	DROPPED = 2,
	ABANDONED = 4,
	MISSED = 8, /* while the cache had yet to say what it abandons */
};

struct sector {
	u32 newest; /* 0 until it has a list */
	u32 initial;
	u8 doubt;
};

static struct sector *sectors;
static struct version *versions;
static u32 nr_versions, room, next_tag = FIRST_TAG;
static struct change *changes;
static const struct change before_this_life;
static tick_t flushed; /* what had ended before it is durable */

#define for_each_version(v, sector) for (v = newest(sector); v != versions; v = &versions[v->older])

static void add_version(u32 sector, const struct change *change, u32 tag)
{
	if (nr_versions >= room) {
		room = 2 * room + SZ_64K;
		versions = reallocarray(versions, room, sizeof(*versions));
		BUG_ON(!versions);
	}
	versions[nr_versions] = (struct version){ change, tag, sectors[sector].newest, NEVER,
						  NEVER };
	sectors[sector].newest = nr_versions++;
}

static struct version *newest(u32 sector)
{
	if (!sectors[sector].newest)
		add_version(sector, &before_this_life, sectors[sector].initial);
	return &versions[sectors[sector].newest];
}

void ledger_begin_life(void)
{
	u32 sector;

	if (!sectors) {
		sectors = host_zalloc(plan.disk_sectors * sizeof(*sectors));
		/* Those that the disk begins with. */
		next_tag += plan.disk_sectors;
	}
	for (sector = 0; sector < plan.disk_sectors; sector++)
		sectors[sector] = (struct sector){ .initial = disk_durable[sector] };
	while (changes) {
		struct change *next = changes->next;

		free(changes);
		changes = next;
	}
	nr_versions = 1;
	flushed = 0;
}

static u32 new_tags(u32 count)
{
	next_tag += count;
	return next_tag - count;
}

struct change *ledger_begin(enum kind kind, u32 start, u32 end, u32 period, bool unstable)
{
	struct change *change = host_zalloc(sizeof(*change));
	struct version *v;
	u32 sector;

	*change = (struct change){
		.kind = kind,
		.start = start,
		.end = end,
		.period = kind == WRITE ? period : 1,
		.tag = kind == ZERO ? TAG_ZERO : TAG_ANY,
		.began = model_event(),
		.ended = NEVER,
		.next = changes,
	};
	changes = change;
	if (kind == WRITE)
		change->tag = new_tags(period);
	if (unstable)
		change->other_tag = new_tags(period);

	for (sector = start; sector < end; sector++) {
		for_each_version(v, sector)
			if (v->change->ended == NEVER)
				change->raced = ((struct change *)v->change)->raced = true;
		add_version(sector, change, change_tag(change, change->tag, sector));
		if (unstable)
			add_version(sector, change, change_tag(change, change->other_tag, sector));
	}
	return change;
}

void ledger_end(struct change *change, bool failed)
{
	struct version *v;
	u32 sector;

	change->ended = model_event();
	change->failed = failed;
	for (sector = change->start; sector < change->end; sector++) {
		for_each_version(v, sector) {
			if (!failed && v->change->ended < change->began) {
				v->replaced = min(v->replaced, change->ended);
				v->outdated = min(v->outdated, change->ended);
			}
			/* A discard that fails may not bring older data back. */
			if (failed && v->change == change && v->tag == TAG_ANY)
				v->tag = TAG_DISCARDED;
		}
	}
}

static __noreturn void broken(u32 sector, u32 tag, const char *who, const char *what)
{
	unsigned int shown = 0;
	struct version *v;

	fflush(stdout);
	for_each_version(v, sector)
		if (shown++ < 8)
			fprintf(stderr, "# tag %u: %s from tick %u to %d%s, outdated at %d\n",
				v->tag, v->change->began ? kind_names[v->change->kind] : "initial",
				v->change->began, v->change->ended,
				v->change->failed ? " (failed)" : "", v->outdated);
	host_bug("%s: sector %u has tag %u at tick %u: %s", who, sector, tag, model.clock, what);
}

static void lost(u32 sector, u32 tag, const char *who, const char *what)
{
	if (model.abandoning)
		sectors[sector].doubt |= MISSED;
	else if (!(sectors[sector].doubt & ABANDONED))
		broken(sector, tag, who, what);
}

const struct change *ledger_origin(u32 sector, u32 tag, const char *who)
{
	struct version *v;

	for_each_version(v, sector)
		if (v->tag == tag || (v->tag == TAG_ANY && tag == TAG_DISCARDED))
			return v->change;
	broken(sector, tag, who,
	       tag == TAG_GARBAGE ? "its bytes are garbage" : "these bytes were never its own");
}

/* Finds a version that explains @tag, and was not outdated at @tick. */
static const struct version *current_at(u32 sector, u32 tag, tick_t tick, const char *who)
{
	const struct version *found = NULL;
	struct version *v;

	for_each_version(v, sector) {
		if (v->outdated > tick && v->tag == TAG_ANY) {
			ledger_origin(sector, tag, who);
			return v;
		}
		if (v->outdated > tick && v->tag == tag && (!found || v->change->failed))
			found = v;
	}
	if (!found)
		ledger_origin(sector, tag, who);
	return found;
}

/* Is a change that always bypasses, and that raced with @v, still under way at @tick? */
static bool race_is_open(u32 sector, const struct version *v, tick_t tick)
{
	struct version *other;

	for_each_version(other, sector)
		if ((other->change->atomic || other->change->kind > WRITE) &&
		    other->change->began < v->change->ended && other->change->ended > tick)
			return true;
	return false;
}

static void check_read(u32 sector, u32 tag, tick_t began, const char *who)
{
	const struct version *seen;
	struct version *v;

	if (!sectors[sector].newest && tag == sectors[sector].initial)
		return;
	seen = current_at(sector, tag, began, who);
	if (sectors[sector].doubt & DROPPED)
		return;
	if (!seen)
		lost(sector, tag, who, "that is not the latest write");
	if (!seen || seen->tag == TAG_ANY || seen->change->failed || seen->change->ended > began)
		return;

	/*
	 * Of those that raced, one has won, and it must stay so. But a third may yet
	 * replace the winner in RAM, and itself lose to the other on the disk.
	 */
	for_each_version(v, sector)
		if (v->tag != tag && v->change->ended < began && !v->change->failed &&
		    !race_is_open(sector, v, began))
			v->outdated = min(v->outdated, model.clock);
}

void ledger_read(u32 start, u32 end, const u32 *tags, tick_t began)
{
	u32 sector;

	for (sector = start; sector < end; sector++)
		check_read(sector, *tags++, began, "a read");
}

static void check_durable(u32 sector, const char *who)
{
	u32 tag = disk_durable[sector];
	struct version *v;

	for_each_version(v, sector)
		if ((v->tag == tag || v->tag == TAG_ANY) && !v->gone && v->replaced >= flushed)
			return;
	if (!(sectors[sector].doubt & IN_DOUBT) || !model.loss_logged)
		lost(sector, tag, who, "a newer write should be durable");
}

void ledger_flushed(tick_t began, const char *by)
{
	const struct change *change;
	tick_t before = flushed;
	u32 sector;

	flushed = max(flushed, began);
	for (change = changes; change; change = change->next)
		if (change->ended >= before && change->ended < began && !change->failed)
			for (sector = change->start; sector < change->end; sector++)
				check_durable(sector, by);
}

void ledger_fua(const struct change *change)
{
	struct version *v;
	u32 sector;

	for (sector = change->start; sector < change->end; sector++) {
		for_each_version(v, sector)
			v->gone |= v->change->ended < change->began;
		check_durable(sector, "a FUA write has ended");
	}
}

void ledger_written_through(const struct change *change)
{
	struct version *v;
	u32 sector;

	for (sector = change->start; sector < change->end; sector++) {
		for_each_version(v, sector)
			if ((v->tag == disk_visible[sector] || v->tag == TAG_ANY) &&
			    v->replaced > change->ended)
				break;
		if (v == versions && !sectors[sector].doubt)
			broken(sector, disk_visible[sector], "a write has ended",
			       "it should have been written through");
	}
}

void ledger_power_off(bool drained)
{
	u32 sector;

	for (sector = 0; sector < plan.disk_sectors; sector++) {
		if (!sectors[sector].newest && disk_durable[sector] == sectors[sector].initial)
			continue;
		check_durable(sector, "after the power cut");
		if (drained && !sectors[sector].doubt)
			check_read(sector, disk_durable[sector], model.clock, "after the removal");
	}
}

void ledger_begin_abandon(void)
{
	model.abandoning = true;
}

void ledger_abandoned(u32 start, u32 end)
{
	BUG_ON(start >= end || end > plan.disk_sectors);
	for (; start < end; start++)
		sectors[start].doubt |= ABANDONED;
}

void ledger_end_abandon(void)
{
	u32 sector;

	model.abandoning = false;
	model.may_have_abandoned |= model.last_any_failure;
	for (sector = 0; sector < plan.disk_sectors; sector++)
		if (sectors[sector].doubt & MISSED)
			lost(sector, disk_visible[sector], "abandon",
			     "it is lost, but was not named");
}

void ledger_doubt(u32 sector, bool dropped)
{
	sectors[sector].doubt |= IN_DOUBT | (dropped ? DROPPED : 0);
}
