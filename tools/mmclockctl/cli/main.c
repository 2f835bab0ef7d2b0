// SPDX-License-Identifier: GPL-2.0
/* mmclockctl's commands. Each checks its words before it goes near device-mapper. */
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <unistd.h>

#include "args.h"
#include "boot/boot.h"
#include "boot/claim.h"
#include "boot/generator.h"
#include "boot/service.h"
#include "boot/suspects.h"
#include "boot/tab.h"
#include "boot/uevent.h"
#include "cache/attach.h"
#include "cache/config.h"
#include "cache/control.h"
#include "cache/dropped.h"
#include "cache/freeze.h"
#include "cache/lifecycle.h"
#include "cache/lvm-check.h"
#include "output/export.h"
#include "output/show.h"
#include "program.h"
#include "system/state.h"
#include "util/text.h"
#include "util/units.h"
#include "warm/contents.h"
#include "warm/warm.h"

#define MIN_WATCH_SECONDS 0.01
#define MAX_WATCH_SECONDS 86400.0

static int begin_changing(void)
{
	/* Tables hold dm-crypt's keys, which belong neither in swap nor in a core dump. */
	if (!geteuid())
		mlockall(MCL_CURRENT | MCL_FUTURE | MCL_ONFAULT);
	prctl(PR_SET_DUMPABLE, 0);
	control_hold_signals();
	return begin_reading();
}

static int do_create(struct args *args)
{
	const char *name = args->words[0];

	if (!*name || strchr(name, '/') || !strcmp(name, ".") || !strcmp(name, "..") ||
	    !strcmp(name, "control"))
		return misuse("\"%s\" cannot be a name in /dev/mapper; give NAME, then DEVICE",
			      name);
	return begin_changing() ?:
				  cache_create(name, args->words[1], &args->config,
					       !(args->options & OPT_NO_PARTITIONS));
}

static int do_remove(struct args *args)
{
	return begin_changing() ?: cache_remove(args->words[0], args->options & OPT_FORCE);
}

static int do_attach(struct args *args)
{
	return begin_changing() ?: cache_attach(args->words[0], &args->config);
}

static int do_detach(struct args *args)
{
	return begin_changing() ?: cache_detach(args->words[0], args->options & OPT_FORCE);
}

static int do_list(struct args *args)
{
	struct cache *caches;
	unsigned int count;
	char **dropped;

	if (begin_reading() || cache_list(&caches, &count))
		return EXIT_FAILURE;
	dropped = dropped_list();
	show_list(caches, count, dropped);
	state_list_free(dropped);
	free(caches);
	return 0;
}

static void print_status(const struct cache *caches, unsigned int count, const struct args *args)
{
	bool json = args->options & OPT_JSON, all = !args->words[0];

	if (args->options & OPT_PROMETHEUS) {
		export_prometheus(caches, count);
		return;
	}
	if (json && all)
		putchar('[');
	for (unsigned int i = 0; i < count; i++) {
		if (i)
			fputs(json ? ", " : "\n", stdout);
		if (json)
			export_json(&caches[i]);
		else
			show_status(&caches[i]);
	}
	if (json)
		puts(all ? "]" : "");
}

/* Each object of the JSON has every counter, so there it is only a warning. */
static void print_dropped(const struct args *args)
{
	char **names = dropped_list();

	if (args->options & OPT_PROMETHEUS)
		export_prometheus_dropped(names);
	else
		for (char **name = names; *name; name++)
			fprintf(args->options & OPT_JSON ? stderr : stdout,
				"Warning: %s " DROPPED_ADVICE ".\n", *name);
	state_list_free(names);
}

static int do_status(struct args *args)
{
	struct cache one, *caches;
	unsigned int count;

	if (begin_reading())
		return EXIT_FAILURE;
	if (args->words[0]) {
		if (dropped_has(args->words[0]))
			return fail("%s " DROPPED_ADVICE, args->words[0]);
		if (cache_find(args->words[0], &one))
			return EXIT_FAILURE;
		print_status(&one, 1, args);
		return 0;
	}
	if (cache_list(&caches, &count))
		return EXIT_FAILURE;
	print_status(caches, count, args);
	print_dropped(args);
	free(caches);
	return 0;
}

static int do_watch(struct args *args)
{
	struct cache cache;
	u64 count = 0;
	double seconds;

	if (!units_parse_duration(args->words[1] ?: "1", MIN_WATCH_SECONDS, MAX_WATCH_SECONDS,
				  &seconds))
		return misuse("bad interval \"%s\": give %g to %g seconds", args->words[1],
			      MIN_WATCH_SECONDS, MAX_WATCH_SECONDS);
	if (args->words[2] && (!mmck_parse_u64(args->words[2], &count) || !count))
		return misuse("bad count \"%s\": give a number of lines", args->words[2]);
	if (begin_reading() || cache_find(args->words[0], &cache))
		return EXIT_FAILURE;
	return show_watch(&cache, seconds, count);
}

static int set_knob(struct args *args, const char *name, const char *value)
{
	char reason[MMCK_REASON_LEN];
	const struct mmck_knob *knob = config_set(&args->config, name, value, reason);
	struct cache cache;

	if (!knob)
		return misuse("%s", reason);
	if (begin_changing() || cache_find(args->words[0], &cache))
		return EXIT_FAILURE;
	if (knob->kind == MMCK_KNOB_SIZE && args->config.min_cache_size)
		return control_set_sizes(&cache, &args->config);
	return control_set(&cache, knob, &args->config);
}

static int do_set(struct args *args)
{
	char *value, *name;
	int r;

	if (args->words[2])
		return set_knob(args, args->words[1], args->words[2]);
	value = must(strdup(args->words[1]));
	name = strsep(&value, "=");
	r = value ? set_knob(args, name, value) :
		    misuse("too few arguments: give KNOB VALUE, or KNOB=VALUE");
	free(name);
	return r;
}

static int do_resize(struct args *args)
{
	return set_knob(args, "size", args->words[1]);
}

static int do_flush(struct args *args)
{
	struct cache cache;

	if (begin_changing() || cache_find(args->words[0], &cache))
		return EXIT_FAILURE;
	return control_flush(&cache);
}

static int do_grow(struct args *args)
{
	return begin_changing() ?: cache_grow(args->words[0]);
}

static int do_drop(struct args *args)
{
	struct cache cache;

	return begin_changing() ?: cache_find(args->words[0], &cache) ?: control_drop(&cache);
}

static int do_reset_stats(struct args *args)
{
	struct cache cache;

	return begin_changing()				  ?:
		       cache_find(args->words[0], &cache) ?:
							    control_reset_stats(&cache);
}

static int do_abandon(struct args *args)
{
	struct cache cache;

	return begin_changing() ?: cache_find(args->words[0], &cache) ?: control_abandon(&cache);
}

static int do_freeze(struct args *args)
{
	double seconds = FREEZE_SECONDS;
	struct cache cache;

	if (args->timeout && !units_parse_duration(args->timeout, 1, MAX_FREEZE_SECONDS, &seconds))
		return misuse("bad timeout \"%s\": give 1 to %d seconds", args->timeout,
			      MAX_FREEZE_SECONDS);
	if (begin_changing() || cache_find(args->words[0], &cache))
		return EXIT_FAILURE;
	return freeze_and_run(&cache, args->command, seconds);
}

static int do_advise(struct args *args)
{
	const char *argv[6] = { "mmclock-advise" }, **next = argv + 1;
	char seconds[32];

	snprintf(seconds, sizeof(seconds), "--seconds=%.3f", args->seconds);
	*next++ = seconds;
	if (args->options & OPT_JSON)
		*next++ = "--json";
	*next++ = "--";
	*next = args->words[0];
	return program_exec_sibling(argv);
}

static int do_save(struct args *args)
{
	struct cache cache;

	if (begin_reading() || cache_find(args->words[0], &cache))
		return EXIT_FAILURE;
	return contents_save(&cache, args->words[1]);
}

static int do_warm(struct args *args)
{
	struct cache cache;
	struct hot_set set;
	int r;

	if (hot_file_read(args->words[1], &set))
		return EXIT_FAILURE;
	r = begin_reading() ?: cache_find(args->words[0], &cache);
	r = r ?: warm_cache(&cache, &set, args->words[1]);
	free(set.extents);
	return r;
}

/* Acts on the line for @name, or on all that @is_meant picks. */
static int for_lines(const char *name, bool (*is_meant)(const struct tab_entry *entry),
		     int (*act)(const struct tab_entry *entry))
{
	bool found = false;
	struct tab tab;
	int r = tab_read(NULL, &tab);

	/* The other lines' faults are not this cache's. */
	if (name)
		r = 0;
	for_each_entry(entry, &tab) {
		if (name ? !strcmp(name, entry->name) : is_meant(entry)) {
			found = true;
			r |= act(entry);
		}
	}
	tab_free(&tab);
	return name && !found ? fail(TAB_PATH " has no good line for %s", name) : r;
}

static bool is_automatic(const struct tab_entry *entry)
{
	return !entry->noauto;
}

static bool is_running(const struct tab_entry *entry)
{
	struct cache cache;

	return cache_is_running(entry->name, &cache);
}

static int do_start(struct args *args)
{
	return begin_changing() ?:
				  for_lines(args->words[0], is_automatic,
				    args->options & OPT_SERVICE ? boot_start : service_start);
}

static int do_reload(struct args *args)
{
	return begin_changing() ?: for_lines(args->words[0], is_running, service_reload);
}

static int do_stop(struct args *args)
{
	return begin_changing() ?:
		       (args->options & OPT_SERVICE ? boot_stop : service_stop)(args->words[0]);
}

static int do_check(struct args *args)
{
	struct tab tab;
	int r = tab_read(args->words[0], &tab);

	if (args->options & OPT_INITRAMFS)
		boot_print_early(&tab);
	else
		for_each_entry(entry, &tab)
			tab_print(entry);
	suspects_tell(&tab, args->words[0] ?: TAB_PATH);
	tab_free(&tab);
	return r;
}

static int do_uevent(struct args *args)
{
	return uevent_handle();
}

/* A service that found no device leaves its turn open, for when the device comes. */
static int do_release(struct args *args)
{
	if (claim_is_held(args->words[0]))
		claim_release(args->words[0]);
	return 0;
}

static int do_lvm_filter(struct args *args)
{
	return lvm_filter_and_check();
}

static int do_tidy(struct args *args)
{
	if (begin_changing())
		return EXIT_FAILURE;
	tell_the_kernel_too();
	return dropped_tidy();
}

static int do_generate(struct args *args)
{
	return generate_units(args->words[0], args->words[1]);
}

static const struct command {
	struct syntax syntax;
	int (*run)(struct args *args);
	const char *summary;
} commands[] = {
	{ { "create", "NAME DEVICE --size SIZE [--no-partitions] [--KNOB VALUE]...", 2, 2,
	    OPT_KNOBS | OPT_NO_PARTITIONS },
	  do_create,
	  "Make /dev/mapper/NAME, a cached view of DEVICE." },
	{ { "remove", "NAME [--force]", 1, 1, OPT_FORCE },
	  do_remove,
	  "Flush and remove it. --force gives up what cannot be written." },
	{ { "attach", "VOLUME --size SIZE [--KNOB VALUE]...", 1, 1, OPT_KNOBS },
	  do_attach,
	  "Put a cache into a device-mapper volume, even a mounted one." },
	{ { "detach", "VOLUME [--force]", 1, 1, OPT_FORCE },
	  do_detach,
	  "Flush the cache and take it out again." },
	{ { "list", "", 0, 0, 0 }, do_list, "Show a line for each cache." },
	{ { "status", "[NAME] [--json | --prometheus]", 0, 1, OPT_JSON | OPT_PROMETHEUS },
	  do_status,
	  "Show one cache, or all, in full." },
	{ { "watch", "NAME [SECONDS [COUNT]]", 1, 3, 0 },
	  do_watch,
	  "Print a line of rates each interval." },
	{ { "set", "NAME KNOB VALUE", 2, 3, OPT_SIZE_LAST }, do_set, "Change a knob." },
	{ { "resize", "NAME SIZE", 2, 2, OPT_SIZE_LAST },
	  do_resize,
	  "Give the cache more RAM, or less." },
	{ { "grow", "NAME", 1, 1, 0 }, do_grow, "Follow the device below to its new length." },
	{ { "flush", "NAME", 1, 1, 0 }, do_flush, "Write all dirty data to the device." },
	{ { "drop", "NAME", 1, 1, 0 }, do_drop, "Flush it, and empty it." },
	{ { "reset-stats", "NAME", 1, 1, 0 }, do_reset_stats, "Set its counters to zero." },
	{ { "abandon", "NAME", 1, 1, 0 },
	  do_abandon,
	  "Give up the dirty data that the device refuses, and print its sectors." },
	{ { "freeze", "NAME [--timeout SECONDS] -- COMMAND...", 1, 1, OPT_COMMAND },
	  do_freeze,
	  "Freeze its filesystems, flush it, run a snapshot command, and thaw." },
	{ ADVISE_SYNTAX, do_advise, "Watch the load, and predict the hit rate at other sizes." },
	{ { "save", "NAME FILE", 2, 2, 0 }, do_save, "Record which blocks are cached and hot." },
	{ { "warm", "NAME FILE", 2, 2, 0 }, do_warm, "Read those blocks into the cache again." },
	{ { "start", "[NAME] [--service]", 0, 1, OPT_SERVICE },
	  do_start,
	  "Create one cache of " TAB_PATH ", or all." },
	{ { "reload", "[NAME]", 0, 1, 0 },
	  do_reload,
	  "Apply " TAB_PATH " to one running cache, or all." },
	{ { "stop", "NAME [--service]", 1, 1, OPT_SERVICE },
	  do_stop,
	  "Flush and remove it, unless it is gone already." },
	{ { "check", "[FILE] [--initramfs]", 0, 1, OPT_INITRAMFS },
	  do_check,
	  "Print " TAB_PATH " as it is understood, and name bad and suspect lines." },
	{ { "generate", "DIR [FILE]", 1, 2, 0 },
	  do_generate,
	  "Write its systemd dependencies to DIR; systemd runs this." },
	{ { "tidy", "", 0, 0, 0 },
	  do_tidy,
	  "Clear up after attached caches that LVM has dropped; udev runs this." },
	{ { "uevent", "", 0, 0, 0 },
	  do_uevent,
	  "Say whether a device is below a cache; udev runs this." },
	{ { "lvm-filter", "", 0, 0, 0 },
	  do_lvm_filter,
	  "Keep LVM off the devices below caches; udev runs this." },
	{ { "release", "NAME", 1, 1, 0 },
	  do_release,
	  "Offer the bare device that waits for this cache; systemd runs this." },
};

static int print_help(void)
{
	char value[MMCK_VALUE_LEN];
	struct mmck_config config;

	puts("Usage: mmclockctl COMMAND [ARGUMENT]...\nManage dm-mmclock RAM caches.\n\nCommands:");
	for (const struct command *c = commands; c < commands + ARRAY_SIZE(commands); c++)
		printf("  %s%s%s\n      %s\n", c->syntax.command, *c->syntax.synopsis ? " " : "",
		       c->syntax.synopsis, c->summary);
	puts("  --help, --version\n\n"
	     "SIZE has a unit (512M, 1.5G, 4GiB), or is a share of RAM (25%), or is in sectors.\n"
	     "\"auto\" takes up to half of the RAM as the cache fills, and gives it back on demand.\n"
	     "Other values may have their unit too (50%, 30s, 4M), or be on or off.\n\n"
	     "Knobs, with their defaults:");

	mmck_config_defaults(&config);
	for (const struct mmck_knob *knob = mmck_knobs; knob < mmck_knobs + mmck_nr_knobs; knob++) {
		mmck_knob_format(knob, &config, value);
		printf("  %-28s%s\n", knob->name, mmck_knob_is_size(knob) ? "SIZE" : value);
	}
	return 0;
}

static int print_version(void)
{
	FILE *file = fopen("/sys/module/dm_mmclock/version", "re");
	char release[64];

	puts("mmclockctl " MMCK_VERSION);
	if (file && fgets(release, sizeof(release), file))
		printf("module %s", release);
	else if (!access("/sys/module/dm_mmclock", F_OK))
		puts("module 0.1.1 or older");
	else
		puts("module not loaded");
	if (file)
		fclose(file);
	return 0;
}

static int dispatch(char **argv)
{
	struct args args;

	if (!*argv)
		return misuse("no command given; see \"mmclockctl --help\"");
	for (char **arg = argv; *arg && strcmp(*arg, "--"); arg++)
		if (!strcmp(*arg, "--help") || !strcmp(*arg, "-h"))
			return print_help();
	if (!strcmp(*argv, "help"))
		return print_help();
	if (!strcmp(*argv, "--version") || !strcmp(*argv, "version") || !strcmp(*argv, "-V"))
		return print_version();
	/* The kernel's message has an underscore. */
	if (!strcmp(*argv, "reset_stats"))
		*argv = "reset-stats";
	for (const struct command *c = commands; c < commands + ARRAY_SIZE(commands); c++)
		if (!strcmp(*argv, c->syntax.command))
			return args_parse(&c->syntax, argv + 1, &args) ?: c->run(&args);
	return misuse("unknown command \"%s\"; see \"mmclockctl --help\"", *argv);
}

int main(int argc, char **argv)
{
	return program_main(argc, argv, dispatch);
}
