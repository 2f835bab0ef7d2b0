// SPDX-License-Identifier: GPL-2.0
/*
 * LVM heeds neither the kernel's claim nor, by default, udev's properties. But a filter rejects a
 * device if it rejects one of its names and accepts none, and a device has a link in /dev/mmclock
 * just while it is below a cache. So one pattern serves for good, and does no harm if a cache does
 * not start. Whether it is enough beside the administrator's own, lvm-check.c finds out.
 */
#include <regex.h>
#include <unistd.h>

#include "lib/safe-path.h"
#include "lvm-filter.h"
#include "lvm-query.h"
#include "system/state.h"
#include "udev.h"
#include "util/text.h"

#define HAS_PATTERN "^[^#]*r\\|\\^/dev/mmclock/\\|"
#define HAS_FILTER "^([^#]*[^#_[:alnum:]])?filter[[:space:]]*="
/* LVM puts this file's filter in front of the one in lvm.conf; global_filter would replace it. */
#define LOCAL_CONF "/etc/lvm/lvmlocal.conf"

static bool has_line(const char *path, const char *expression)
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
			found = !regexec(&regex, line, 0, NULL, 0);
		regfree(&regex);
	}
	free(line);
	fclose(file);
	return found;
}

static bool append(void)
{
	FILE *file = safe_fopen(LOCAL_CONF, "a");
	bool written;

	if (!file)
		return false;
	fputs("\n# From mmclockctl: a device below a dm-mmclock cache is used only through the cache.\n"
	      "devices { filter = [ " LVM_PATTERN " ] }\n",
	      file);
	written = !fflush(file) && !fsync(fileno(file));
	return !fclose(file) && written;
}

static int add(bool quietly)
{
	if (has_line(LOCAL_CONF, HAS_PATTERN) || has_line("/etc/lvm/lvm.conf", HAS_PATTERN))
		return 0;
	/* Each of LVM's commands would then ask to have the filter removed. */
	if (lvm_uses_devices_file())
		return 0;
	if (has_line(LOCAL_CONF, HAS_FILTER)) {
		if (!quietly)
			tell("warning: " LOCAL_CONF " has a filter of its own; put " LVM_PATTERN
			     " first in it, to keep LVM off the device below");
		return EXIT_FAILURE;
	}
	if (!append()) {
		if (!quietly)
			tell("warning: cannot write " LOCAL_CONF ": %s; LVM needs " LVM_PATTERN
			     " in its filter, to keep off the device below",
			     safe_strerror(errno));
		return EXIT_FAILURE;
	}
	if (!quietly)
		tell("added a filter to " LOCAL_CONF
		     ", which keeps LVM off the devices below caches");
	return 0;
}

static int add_locked(bool quietly)
{
	int lock, r;

	if (access("/etc/lvm", F_OK))
		return 0;
	/* Caches start side by side. */
	lock = state_lock("lvm.lock", true);
	r = add(quietly);
	if (lock >= 0)
		close(lock);
	return r;
}

int lvm_filter_add(void)
{
	return add_locked(false);
}

/*
 * A VM can make a physical volume on any cache, and udev learns of it only once the VM has closed
 * the device. With no udev there are no links for the filter to go by.
 */
bool lvm_filter_matters(const struct content *content)
{
	return lvm_is_installed() && (content->has_lvm || udev_is_running());
}

void lvm_filter_prepare(const struct content *content)
{
	if (lvm_filter_matters(content))
		add_locked(!content->has_lvm);
}
