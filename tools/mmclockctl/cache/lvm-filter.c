// SPDX-License-Identifier: GPL-2.0
/*
 * LVM heeds neither the kernel's claim nor, by default, udev's properties. But it rejects a device
 * if a filter rejects one of its links, and a device has a link in /dev/mmclock just while it is
 * below a cache. So one pattern serves for good, and does no harm if a cache does not start.
 */
#include <regex.h>
#include <unistd.h>

#include "lvm-filter.h"
#include "system/blockdev.h"
#include "system/state.h"
#include "util/text.h"

#define PATTERN "\"r|^/dev/mmclock/|\""
#define HAS_PATTERN "^[^#]*r\\|\\^/dev/mmclock/\\|"
#define HAS_FILTER "^([^#]*[^#_[:alnum:]])?filter[[:space:]]*="
/* LVM puts this file's filter in front of the one in lvm.conf; global_filter would replace it. */
#define LOCAL_CONF "/etc/lvm/lvmlocal.conf"

static bool has_line(const char *path, const char *expression, const char *text)
{
	FILE *file = fopen(path, "re");
	bool found = false;
	char *line = NULL;
	regex_t regex;
	size_t size;

	if (!file)
		return false;
	if (!regcomp(&regex, expression, REG_EXTENDED | REG_NOSUB)) {
		while (!found && getline(&line, &size, file) > 0)
			found = !regexec(&regex, line, 0, NULL, 0) && strstr(line, text);
		regfree(&regex);
	}
	free(line);
	fclose(file);
	return found;
}

static bool append(void)
{
	FILE *file = fopen(LOCAL_CONF, "ae");
	bool written;

	if (!file)
		return false;
	fputs("\n# From mmclockctl: a device below a dm-mmclock cache is used only through the cache.\n"
	      "devices { filter = [ " PATTERN " ] }\n",
	      file);
	written = !fflush(file) && !fsync(fileno(file));
	return !fclose(file) && written;
}

static int add(void)
{
	if (has_line(LOCAL_CONF, HAS_PATTERN, "") || has_line("/etc/lvm/lvm.conf", HAS_PATTERN, ""))
		return 0;
	if (has_line(LOCAL_CONF, HAS_FILTER, ""))
		return fail("warning: " LOCAL_CONF " has a filter of its own; put " PATTERN
			    " first in it, to keep LVM off the device below");
	if (!append())
		return fail("warning: cannot write " LOCAL_CONF ": %s; LVM needs " PATTERN
			    " in its filter, to keep off the device below",
			    strerror(errno));
	tell("added a filter to " LOCAL_CONF ", which keeps LVM off the devices below caches");
	return 0;
}

int lvm_filter_add(void)
{
	int lock, r;

	if (access("/etc/lvm", F_OK))
		return 0;
	/* Caches start side by side. */
	lock = state_lock("lvm.lock", true);
	r = add();
	if (lock >= 0)
		close(lock);
	return r;
}

bool lvm_filter_omits(const char *name)
{
	struct phrase node;

	say(&node, "=/dev/mapper/%s", name);
	return !access(LVM_DEVICES_FILE, F_OK) &&
	       !has_line(LVM_DEVICES_FILE, "^IDTYPE=", node.text);
}
