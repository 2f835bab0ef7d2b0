// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>

#include "args.h"
#include "cache/config.h"
#include "util/text.h"
#include "util/units.h"

static unsigned int find_flag(const char *word)
{
	static const struct {
		const char *word;
		enum option option;
	} flags[] = {
		{ "--force", OPT_FORCE },
		{ "--json", OPT_JSON },
		{ "--prometheus", OPT_PROMETHEUS },
		{ "--service", OPT_SERVICE },
		{ "--no-partitions", OPT_NO_PARTITIONS },
		{ "--initramfs", OPT_INITRAMFS },
	};

	for (unsigned int i = 0; i < ARRAY_SIZE(flags); i++)
		if (!strcmp(word, flags[i].word))
			return flags[i].option;
	return 0;
}

static bool is_option(const char *word, const char *option)
{
	return strcspn(word, "=") == strlen(option) && !strncmp(word, option, strlen(option));
}

/* --NAME VALUE, or --NAME=VALUE, which is cut in two. Leaves *@argv at the last word that it took. */
static int take_value(char ***argv, const char **value)
{
	char *rest = **argv, *option = strsep(&rest, "=");

	*value = rest ?: *++*argv;
	return *value ? 0 : misuse("%s needs a value", option);
}

/* Returns @value, with the next word if that is its unit; *@argv is then moved to that word. */
static const char *join_unit(char ***argv, const char *value, struct args *args)
{
	const char *next = (*argv)[1];

	if (!next || !units_is_size_unit(next) || value[strspn(value, "0123456789.")] ||
	    snprintf(args->joined, sizeof(args->joined), "%s%s", value, next) >= MMCK_VALUE_LEN)
		return value;
	++*argv;
	return args->joined;
}

/* While words are missing, a "G" is one of them: a cache may have that name. */
static int parse_knob(char ***argv, struct args *args, bool has_all_words)
{
	const char *name = **argv + (strncmp(**argv, "--", 2) ? 0 : 2), *value;
	char reason[MMCK_REASON_LEN];

	if (take_value(argv, &value))
		return EXIT_USAGE;
	if (has_all_words)
		value = join_unit(argv, value, args);
	return config_set(&args->config, name, value, reason) ? 0 : misuse("%s", reason);
}

static int parse_seconds(char ***argv, struct args *args)
{
	const char *value;

	if (take_value(argv, &value))
		return EXIT_USAGE;
	if (!units_parse_duration(value, 1, MAX_ADVISE_SECONDS, &args->seconds))
		return misuse("bad --seconds \"%s\": give 1 to %d", value, MAX_ADVISE_SECONDS);
	return 0;
}

static int parse(const struct syntax *syntax, char **argv, struct args *args)
{
	char reason[MMCK_REASON_LEN];
	bool options_ended = false;
	unsigned int count = 0;

	for (; *argv; argv++) {
		unsigned int flag = find_flag(*argv);
		bool full = count == syntax->max_words;

		/* On its own, -f is a cache's name. */
		if (!options_ended && syntax->options & OPT_FORCE && !strcmp(*argv, "-f") &&
		    (full || (argv[1] && strcmp(argv[1], "--force")))) {
			args->options |= OPT_FORCE;
		} else if (full && syntax->options & OPT_KNOBS && strchr(*argv, '=')) {
			if (parse_knob(&argv, args, full))
				return EXIT_USAGE;
		} else if (options_ended || strncmp(*argv, "--", 2)) {
			if (full)
				return misuse("unexpected argument \"%s\"", *argv);
			args->words[count++] = *argv;
			if (count == syntax->max_words && syntax->options & OPT_SIZE_LAST)
				args->words[count - 1] = join_unit(&argv, *argv, args);
		} else if (!strcmp(*argv, "--") && syntax->options & OPT_COMMAND) {
			args->command = argv + 1;
			break;
		} else if (syntax->options & OPT_COMMAND && is_option(*argv, "--timeout")) {
			if (take_value(&argv, &args->timeout))
				return EXIT_USAGE;
		} else if (syntax->options & OPT_SECONDS && is_option(*argv, "--seconds")) {
			if (parse_seconds(&argv, args))
				return EXIT_USAGE;
		} else if (!strcmp(*argv, "--")) {
			options_ended = true;
		} else if (flag & syntax->options) {
			args->options |= flag;
		} else if (flag || !(syntax->options & OPT_KNOBS)) {
			return misuse("%s has no option %s", syntax->command, *argv);
		} else if (parse_knob(&argv, args, full)) {
			return EXIT_USAGE;
		}
	}
	if (count < syntax->min_words)
		return misuse("too few arguments");
	if (syntax->options & OPT_COMMAND && !(args->command && *args->command))
		return misuse("%s needs a command, after \"--\"", syntax->command);
	if (syntax->options & OPT_KNOBS && !args->config.cache_size)
		return misuse("%s needs a size, such as --size auto, --size 4G or --size 25%%",
			      syntax->command);
	if (mmck_config_check(&args->config, reason))
		return misuse("%s", reason);
	if (args->options & OPT_JSON && args->options & OPT_PROMETHEUS)
		return misuse("give only one of --json and --prometheus");
	return 0;
}

int args_parse(const struct syntax *syntax, char **argv, struct args *args)
{
	int r;

	*args = (struct args){ .seconds = ADVISE_SECONDS };
	mmck_config_defaults(&args->config);
	r = parse(syntax, argv, args);
	if (r)
		fprintf(stderr, "Usage: mmclockctl %s %s\n", syntax->command, syntax->synopsis);
	return r;
}
