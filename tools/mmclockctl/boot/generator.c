// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <stdarg.h>
#include <stdlib.h>

#include "generator.h"
#include "lib/safe-path.h"
#include "tab.h"
#include "uses.h"
#include "util/text.h"

/* systemd's limit, less room for the longest frame that we put around a name. */
#define MAX_ESCAPED_LEN (255 - 32)

/* As "systemd-escape --path". Returns false if the result is too long for a unit's name. */
static bool escape_path(const char *path, char escaped[MAX_ESCAPED_LEN + 5])
{
	size_t len = 0;

	for (path += strspn(path, "/"); *path && len <= MAX_ESCAPED_LEN; path++) {
		u8 c = *path;

		if (c == '/' && path[1] == '/')
			continue;
		if (c == '/')
			escaped[len++] = '-';
		else if (c < 0x80 && (isalnum(c) || strchr(":_.", c)))
			escaped[len++] = c;
		else
			len += sprintf(escaped + len, "\\x%02x", c);
	}
	escaped[len] = '\0';
	return len <= MAX_ESCAPED_LEN;
}

/* Adds lines to the [Unit] section of @unit. */
static __attribute__((format(printf, 3, 4))) int extend(const char *dir, const char *unit,
							const char *format, ...)
{
	char path[PATH_MAX];
	va_list args;
	FILE *file;

	snprintf(path, sizeof(path), "%s/%s.d", dir, unit);
	if (safe_mkdir(path, 0755) && errno != EEXIST)
		return fail("cannot create %s: %s", path, safe_strerror(errno));
	snprintf(path, sizeof(path), "%s/%s.d/mmclocktab.conf", dir, unit);
	file = safe_fopen(path, "a");
	if (!file)
		return fail("cannot create %s: %s", path, safe_strerror(errno));
	fputs("# Generated from " TAB_PATH "\n[Unit]\n", file);
	va_start(args, format);
	vfprintf(file, format, args);
	va_end(args);
	return fclose(file) ? fail("cannot write %s: %s", path, strerror(errno)) : 0;
}

static int generate_entry(const char *dir, const struct tab_entry *entry)
{
	char below[MAX_ESCAPED_LEN + 5], above[MAX_ESCAPED_LEN + 5];
	char service[256], device[256], path[256];

	snprintf(path, sizeof(path), "/dev/mapper/%s", entry->name);
	if (!escape_path(entry->device, below) || !escape_path(path, above))
		return fail("line %u: the name or the device is too long for systemd", entry->line);
	snprintf(service, sizeof(service), "mmclock@%s.service", entry->name);
	snprintf(device, sizeof(device), "%s.device", above);

	/*
	 * The blockdev@ targets order the shutdown: users of the cache, the cache, and then whatever
	 * provides the device below. The service itself waits for that device, whose link may be hidden.
	 * It fails where it leaves a stand-in, so the cache's node must not require it.
	 */
	if (extend(dir, service, "Wants=blockdev@%s.target\nBefore=blockdev@%s.target\n", above,
		   above) ||
	    extend(dir, device, "Wants=%s\nPartOf=%s\n", service, service))
		return EXIT_FAILURE;
	if (blockdev_link_is_by_content(entry->device) ?
		    extend(dir, service, "Wants=blockdev@%s.target\nBefore=blockdev@%s.target\n",
			   below, below) :
		    extend(dir, service, "After=blockdev@%s.target\n", below))
		return EXIT_FAILURE;
	if (entry->noauto || entry->nofail)
		return 0;

	/* No mount waits for this. It is for the services that use /dev/mapper/NAME as it is. */
	if (!uses_are_optional(entry) && extend(dir, service, "Before=local-fs.target\n"))
		return EXIT_FAILURE;
	return extend(dir, "local-fs.target", "Wants=%s\n", service);
}

int generate_units(const char *dir, const char *tab_path)
{
	struct tab tab;
	int r = 0;

	/* Nobody sees what a generator prints, so a service tells the journal about bad lines. */
	if (tab_read(tab_path, &tab))
		r = extend(dir, "local-fs.target", "Wants=mmclock-check.service\n");
	for (unsigned int i = 0; i < tab.count; i++)
		r |= generate_entry(dir, &tab.entries[i]);
	tab_free(&tab);
	return r;
}
