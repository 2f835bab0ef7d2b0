// SPDX-License-Identifier: GPL-2.0
/* NVMe over Fabrics with the loop transport, which stays inside the kernel. */
#include <glob.h>
#include <sys/stat.h>

#include "dev.h"

#define NQN PREFIX "-nqn"
#define SUBSYSTEM "/sys/kernel/config/nvmet/subsystems/" NQN
#define NAMESPACE SUBSYSTEM "/namespaces/1"
#define PORT "/sys/kernel/config/nvmet/ports/60123"

/* The directory that matches @pattern and has our NQN in its @file, or NULL. */
static const char *find_ours(const char *pattern, const char *file)
{
	const char *found = NULL;
	glob_t dirs;

	if (glob(pattern, 0, NULL, &dirs))
		return NULL;
	for (size_t i = 0; i < dirs.gl_pathc && !found; i++) {
		const char *path = str("%s/%s", dirs.gl_pathv[i], file);

		if (exists(path) && !strcmp(read_text(path), NQN))
			found = str("%s", dirs.gl_pathv[i]);
	}
	globfree(&dirs);
	return found;
}

static const char *find_namespace(void)
{
	/* This leaves out the hidden devices of multipath, nvmeXcYn1. */
	const char *dir = find_ours("/sys/block/nvme[0-9]n1", "device/subsysnqn") ?:
				  find_ours("/sys/block/nvme[0-9][0-9]n1", "device/subsysnqn");
	const char *path = dir ? str("/dev%s", strrchr(dir, '/')) : NULL;

	return path && exists(path) ? path : NULL;
}

struct dev *nvme_loop_create(struct dev *dev)
{
	if (!modprobe("nvme_loop", "") || mkdir(SUBSYSTEM, 0755) || mkdir(NAMESPACE, 0755) ||
	    mkdir(PORT, 0755))
		fatal("cannot set nvmet up; this test needs nvme-loop and configfs");
	MUST(write_text(SUBSYSTEM "/attr_allow_any_host", "1"));
	MUST(write_text(NAMESPACE "/device_path", dev->path));
	if (exists(NAMESPACE "/resv_enable"))
		MUST(write_text(NAMESPACE "/resv_enable", "1"));
	MUST(write_text(NAMESPACE "/enable", "1"));
	MUST(write_text(PORT "/addr_trtype", "loop"));
	MUST(write_text(PORT "/addr_traddr", PREFIX));
	if (symlink(SUBSYSTEM, PORT "/subsystems/" NQN))
		fatal("cannot add the subsystem to the port: %m");
	MUST(write_text("/dev/nvme-fabrics", "transport=loop,traddr=" PREFIX ",nqn=" NQN));
	if (!EVENTUALLY(find_namespace()))
		fatal("the namespace did not appear");
	return dev_open(find_namespace());
}

void nvme_loop_remove(void)
{
	const char *controller;

	if (!exists(SUBSYSTEM))
		return;
	controller = find_ours("/sys/class/nvme/*", "subsysnqn");
	if (controller)
		write_text(str("%s/delete_controller", controller), "1");
	unlink(PORT "/subsystems/" NQN);
	rmdir(PORT);
	rmdir(NAMESPACE);
	rmdir(SUBSYSTEM);
}
