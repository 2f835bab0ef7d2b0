// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <unistd.h>

#include "lvm-query.h"
#include "system/blockdev.h"
#include "system/capture.h"
#include "util/text.h"

/* LVM reads every device, and one that does not answer must not hold up a boot. */
#define ANSWER_SECONDS 30

/* udev and cron have no sbin in their PATH. */
static char *program(void)
{
	static char *const paths[] = { "/usr/sbin/lvm", "/sbin/lvm", "/usr/local/sbin/lvm",
				       "/usr/bin/lvm" };

	for (unsigned int i = 0; i < ARRAY_SIZE(paths); i++)
		if (!access(paths[i], X_OK))
			return paths[i];
	return NULL;
}

bool lvm_is_installed(void)
{
	return program();
}

#define ask(output, ...) \
	capture_output((char *[]){ program(), __VA_ARGS__, NULL }, ANSWER_SECONDS, output)

/* A filter that is in force, after @first and with @regex in place of our own. */
static void print_filter(FILE *out, const char *key, const char *first, const char *regex)
{
	static const char ours[] = "^" LVM_BELOW_DIR;
	char *setting, *rest, *found;
	struct phrase path;

	/* This fails if it is not set, and else prints KEY="PATTERN" or KEY=["PATTERN",...]. */
	say(&path, "devices/%s", key);
	ask(&setting, "lvmconfig", path.text);
	rest = strchr(setting, '"') ?: "";
	fprintf(out, "%s = [ \"r|%s|\"%s", key, first, *rest ? "," : "");
	for (; (found = strstr(rest, ours)); rest = found + strlen(ours))
		fprintf(out, "%.*s%s", (int)(found - rest), rest, regex);
	found = strrchr(rest, '"');
	fprintf(out, "%.*s ] ", found ? (int)(found - rest) + 1 : 0, rest);
	free(setting);
}

/* For --config. The caller frees it. */
static char *config_with(const char *regex)
{
	char *config;
	size_t size;
	FILE *out = must(open_memstream(&config, &size));

	fputs("devices { ", out);
	if (regex) {
		/* udev's list has no names in /dev/block. */
		fputs("obtain_device_list_from_udev = 0 ", out);
		print_filter(out, "filter", regex, regex);
		print_filter(out, "global_filter", LVM_NO_DEVICE, regex);
	}
	fputc('}', out);
	return must(fclose(out) ? NULL : config);
}

/* Each line is "UUID,ATTRIBUTES,PATH", with no UUID unless it is a physical volume. */
static struct lvm_device *parse_devices(char *report)
{
	struct lvm_device *devices = must(calloc(1, sizeof(*devices)));
	unsigned int count = 0;

	for (char *line; (line = strsep(&report, "\n"));) {
		char *comma = strchr(line, ',');
		dev_t dev = comma ? blockdev_of_node(strchr(comma, '/') ?: "") : 0;

		if (!dev)
			continue;
		devices = must(reallocarray(devices, count + 2, sizeof(*devices)));
		devices[count++] = (struct lvm_device){ dev, comma > line && isalnum(comma[-1]) };
		devices[count] = (struct lvm_device){};
	}
	return devices;
}

struct lvm_device *lvm_query_devices(const char *below)
{
	char *config, *report;
	struct lvm_device *devices;
	bool answered;

	if (!lvm_is_installed())
		return NULL;
	config = config_with(below);
	/*
	 * --all adds duplicates, and devices that could become physical volumes; but only with
	 * a field such as pv_attr, which is not in the label. The locks may be held by a command
	 * that is waiting for udev, and udev for us.
	 */
	answered = ask(&report, "pvs", "--all", "--nolocking", "--config", config, "--reportformat",
		       "basic", "--noheadings", "--separator", ",", "-o",
		       "pv_uuid,pv_attr,pv_name");
	devices = parse_devices(report);
	free(report);
	free(config);
	/* One damaged volume group fails the command, which still reports the rest. */
	if (answered || devices->dev)
		return devices;
	free(devices);
	return NULL;
}

/* Returns false if there is none, or it is turned off. The caller frees *@entries either way. */
static bool read_devices_file(char **entries)
{
	*entries = NULL;
	return lvm_is_installed() && ask(entries, "lvmdevices");
}

bool lvm_uses_devices_file(void)
{
	char *entries;
	bool used = read_devices_file(&entries);

	free(entries);
	return used;
}

static bool is_node_of_cache(const char *path, const char *name)
{
	const char *rest = after(after(path, "/dev/mapper/") ?: "", name);

	if (!rest || !*rest)
		return rest;
	rest = after(rest, "-part");
	return rest && *rest && !rest[strspn(rest, "0123456789")];
}

bool lvm_devices_file_lacks(const char *name, dev_t dev)
{
	bool has_device = false, has_cache = false;
	struct phrase path, id;
	char *entries, *rest;

	rest = read_devices_file(&entries) ? entries : NULL;
	for (char *line; (line = strsep(&rest, "\n"));) {
		dev_t listed;

		if (sscanf(strstr(line, "Device ") ?: "", "Device %511s %*s IDNAME=%511s",
			   path.text, id.text) != 2)
			continue;
		listed = blockdev_of_node(path.text);
		has_device |= listed && (listed == dev || blockdev_disk_of(listed) == dev);
		has_cache |= is_node_of_cache(id.text, name) || is_node_of_cache(path.text, name);
	}
	free(entries);
	return has_device && !has_cache;
}
