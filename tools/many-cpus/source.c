// SPDX-License-Identifier: GPL-2.0
#include "source.h"

#include <link.h>
#include <unistd.h>

#define MAX_FRAMES 3

static int note_first_base(struct dl_phdr_info *object, size_t size, void *base)
{
	*(uintptr_t *)base = object->dlpi_addr;
	return 1;
}

/* What follows the last @directory in @path; or NULL. */
static char *below(char *path, const char *directory)
{
	char *rest = NULL;

	for (; (path = strstr(path, directory)); path++)
		rest = path + strlen(directory);
	return rest;
}

void source_print(const void *pc)
{
	char command[96], text[PATH_MAX + 64];
	unsigned int frames = 0;
	uintptr_t base, address;
	FILE *answer;

	dl_iterate_phdr(note_first_base, &base);
	address = (uintptr_t)pc - 1 - base;
	snprintf(command, sizeof(command), "addr2line -i -e /proc/%d/exe %lx 2>/dev/null", getpid(),
		 address);
	answer = popen(command, "r");
	while (answer && fgets(text, sizeof(text), answer)) {
		char *name = below(text, "module/") ?: below(text, "include/mmclock/");

		/* The stand-ins' atomic operations say nothing. */
		if (!name || strstr(name, "host/include/") || frames == MAX_FRAMES)
			continue;
		printf("%s%.*s", frames++ ? " < " : "", (int)strcspn(name, "\n "), name);
	}
	if (answer)
		pclose(answer);
	if (!frames)
		printf("%#lx", address);
}
