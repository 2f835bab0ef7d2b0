// SPDX-License-Identifier: GPL-2.0
/*
 * mmclock-advise, which "mmclockctl advise" runs. It is a program of its own because it holds the
 * module's code and needs libtracefs, and udev and the initramfs should run neither.
 */
#include "advise/advise.h"
#include "args.h"
#include "program.h"

static int run(char **argv)
{
	static const struct syntax syntax = ADVISE_SYNTAX;
	struct cache cache;
	struct args args;
	int r = args_parse(&syntax, argv, &args);

	r = r ?: begin_reading();
	r = r ?: cache_find(args.words[0], &cache);
	return r ?: advise(&cache, args.seconds, args.options & OPT_JSON);
}

int main(int argc, char **argv)
{
	return program_main(argc, argv, run);
}
