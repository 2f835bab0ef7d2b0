// SPDX-License-Identifier: GPL-2.0
#include <libgen.h>
#include <locale.h>
#include <unistd.h>

#include "program.h"
#include "system/mapper.h"
#include "util/text.h"

int program_main(int argc, char **argv, int (*run)(char **argv))
{
	int r;

	/* JSON and Prometheus want UTF-8, whatever the user's locale is. */
	setlocale(LC_CTYPE, "C.UTF-8");
	r = run(argv + (argc > 0));
	if (fflush(stdout) || ferror(stdout))
		return fail("cannot write the output: %s", strerror(errno));
	return r;
}

int begin_reading(void)
{
	int r;

	if (geteuid())
		return fail("only root can use device-mapper; try sudo");
	r = mapper_open();
	if (r)
		return fail("cannot reach device-mapper (%s); try \"modprobe dm-mod\"",
			    mapper_strerror(r));
	return 0;
}

/* No path is built in, so the pair works wherever it is built, copied or installed. */
int program_exec_sibling(const char *const argv[])
{
	char self[PATH_MAX], path[PATH_MAX + NAME_MAX];

	if (!realpath("/proc/self/exe", self))
		return fail("cannot find %s: /proc/self/exe: %s", argv[0], strerror(errno));
	snprintf(path, sizeof(path), "%s/%s", dirname(self), argv[0]);
	execv(path, (char *const *)argv);
	return fail("cannot run %s, which is installed with mmclockctl: %s", path, strerror(errno));
}
