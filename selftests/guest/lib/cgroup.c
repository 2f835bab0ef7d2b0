// SPDX-License-Identifier: GPL-2.0
#include "cgroup.h"

#include <sys/stat.h>

#define ROOT "/sys/fs/cgroup"
#define CGROUP ROOT "/" PREFIX

void cgroup_enter_with(const char *controller)
{
	if (!exists(ROOT "/cgroup.procs"))
		MUST(shell("mount -t cgroup2 none " ROOT));
	MUST(write_text(ROOT "/cgroup.subtree_control", str("+%s", controller)));
	if (mkdir(CGROUP, 0755) && errno != EEXIST)
		fatal("cannot make %s: %m", CGROUP);
	MUST(write_text(CGROUP "/cgroup.procs", "0"));
}

void cgroup_enter(void)
{
	cgroup_enter_with("io");
}

void cgroup_leave(void)
{
	MUST(write_text(ROOT "/cgroup.procs", "0"));
}

void cgroup_limit(struct dev *dev, const char *limits)
{
	MUST(write_text(CGROUP "/io.max", str("%s %s", dev->id, limits)));
}

long cgroup_wrote(struct dev *dev)
{
	const char *line = strstr(read_text(CGROUP "/io.stat"), str("%s rbytes=", dev->id));
	long bytes = 0;

	if (line && sscanf(line, "%*s %*s wbytes=%ld", &bytes) != 1)
		fatal("cannot read io.stat: %s", line);
	return bytes;
}

void cgroup_remove(void)
{
	rmdir(CGROUP);
}
