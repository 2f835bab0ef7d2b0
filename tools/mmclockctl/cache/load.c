// SPDX-License-Identifier: GPL-2.0
#include <unistd.h>

#include "cache.h"
#include "config.h"
#include "load.h"
#include "system/kmsg.h"
#include "util/text.h"

struct table load_make_table(const struct blockdev *below, const struct mmck_config *config)
{
	char *args = config_table_args(config, blockdev_number(below->dev).text);
	struct table table = { .read_only = below->read_only };

	table_add(&table, 0, below->sectors, TARGET_NAME, args);
	free(args);
	return table;
}

int load_tell_outcome(const char *what, const char *name, const struct mmck_config *config,
		      int error)
{
	if (!error) {
		kmsg_tell();
		return 0;
	}
	kmsg_tell_refusal(what, name, error);
	/* Loading a table makes the kernel look for the module. */
	if (error == EINVAL && access("/sys/module/dm_mmclock", F_OK))
		tell("the dm-mmclock module is missing: install it for the running kernel; "
		     "\"modprobe dm-mmclock\" says what is wrong");
	else if (error == ENOMEM)
		config_tell_no_memory(config);
	return EXIT_FAILURE;
}
