// SPDX-License-Identifier: GPL-2.0
#include "cache.h"
#include "lvm-check.h"
#include "lvm-filter.h"
#include "lvm-query.h"
#include "partitions.h"
#include "udev.h"
#include "util/text.h"

/* What LVM looks at, of one cache. */
struct view {
	unsigned int pvs_on_cache, pvs_below;
	dev_t below; /* the device or a partition; a physical volume, if there is one */
};

static bool is_on_cache(dev_t dev, dev_t cache)
{
	dev_t *slaves = blockdev_related(dev, "slaves/*/dev");
	bool is_partition = *slaves == cache &&
			    after(blockdev_read_text(dev, "dm/uuid").text, "part");

	free(slaves);
	return dev == cache || is_partition;
}

/* At boot nothing waits for udev, which may still owe a device the link that the filter needs. */
static bool awaits_its_link(dev_t dev)
{
	struct phrase link;

	return udev_may_lag() && !blockdev_glob_name(LVM_BELOW_DIR, dev, &link);
}

/* @as_if is for lvm_query_devices(). */
static bool look(dev_t cache, dev_t below, const char *as_if, struct view *view)
{
	struct lvm_device *devices = lvm_query_devices(as_if);

	*view = (struct view){};
	if (!devices)
		return false;
	for (const struct lvm_device *device = devices; device->dev; device++) {
		if (device->dev != below && blockdev_disk_of(device->dev) != below) {
			view->pvs_on_cache += device->is_pv && is_on_cache(device->dev, cache);
		} else if (as_if || !awaits_its_link(device->dev)) {
			view->pvs_below += device->is_pv;
			if (device->is_pv || !view->below)
				view->below = device->dev;
		}
	}
	free(devices);
	return true;
}

static void describe_risk(const char *name, const struct view *view, struct phrase *risk)
{
	struct phrase path = blockdev_path(view->below), remedy;

	if (lvm_uses_devices_file())
		say(&remedy, "run \"lvmdevices --deldev %.100s\"", path.text);
	else if (!udev_is_running())
		say(&remedy, "with no udev, reject that device in lvm.conf's global_filter");
	else
		say(&remedy, "lvm.conf needs a filter or global_filter that has " LVM_PATTERN
			     " and no \"a\" pattern for any name of that device");
	if (view->pvs_below)
		say(risk, "LVM can use %.100s behind the cache %.128s, which corrupts data; %.160s",
		    path.text, name, remedy.text);
	else
		say(risk,
		    "if a physical volume is made on %.128s, as by a VM, LVM can use it on %.100s, behind the cache; %.160s",
		    name, path.text, remedy.text);
}

static void warn_of_missed(const struct volume *cache)
{
	const char *part = partitions_exist(cache) ? "-partN" : "";

	if (lvm_uses_devices_file())
		tell("warning: LVM's devices file lacks the cache; run \"lvmdevices --adddev /dev/mapper/%s%s\", or cache the logical volumes instead",
		     cache->name, part);
	else
		tell("warning: LVM's filters reject /dev/mapper/%s%s; accept it in lvm.conf, or cache the logical volumes instead",
		     cache->name, part);
}

/* Nobody expects LVM to find a VM's physical volume, in an attached cache or with nopartitions. */
static bool offers_pv(const struct volume *cache, dev_t below, const struct content *content)
{
	return content->has_lvm && (!content->nr_partitions || partitions_exist(cache)) &&
	       !after(blockdev_read_text(below, "dm/uuid").text, HIDDEN_UUID);
}

enum lvm_verdict lvm_check(const struct volume *cache, dev_t below, const struct content *content)
{
	enum lvm_verdict verdict = LVM_FINE;
	struct view view, bare;
	struct phrase risk;

	/* A scan of every device is not spent on a filesystem, the common case. */
	if (!lvm_filter_matters(content) || content->is_filesystem)
		return LVM_FINE;
	if (!look(cache->dev, below, NULL, &view)) {
		if (!content->has_lvm)
			return LVM_FINE;
		tell("warning: LVM has not answered; see that \"pvs --all\" does not list %s, which is behind the cache %s",
		     blockdev_path(below).text, cache->name);
		return LVM_AT_RISK;
	}
	if (view.below) {
		describe_risk(cache->name, &view, &risk);
		tell("warning: %s", risk.text);
		verdict = LVM_AT_RISK;
	}
	/* One that LVM would not use without the cache either is kept from it on purpose. */
	if (offers_pv(cache, below, content) && !view.pvs_on_cache &&
	    (view.pvs_below || (look(cache->dev, below, LVM_NO_DEVICE, &bare) && bare.pvs_below))) {
		warn_of_missed(cache);
		verdict = LVM_MISSES_CACHE;
	}
	return verdict;
}

enum lvm_verdict lvm_check_running(const struct volume *cache, dev_t below)
{
	enum lvm_verdict verdict;
	struct content content;

	probe_content(cache->dev, &content);
	lvm_filter_prepare(&content);
	verdict = lvm_check(cache, below, &content);
	probe_free(&content);
	return verdict;
}

/* udev's link by number stands in for the one that the device will get in LVM_BELOW_DIR. */
static char *regex_for(dev_t disk)
{
	dev_t *partitions = blockdev_partitions(disk);
	char *regex;
	size_t size;
	FILE *out = must(open_memstream(&regex, &size));

	fprintf(out, "^/dev/block/(%s", blockdev_number(disk).text);
	for (const dev_t *partition = partitions; *partition; partition++)
		fprintf(out, "|%s", blockdev_number(*partition).text);
	fputs(")$", out);
	free(partitions);
	return must(fclose(out) ? NULL : regex);
}

bool lvm_would_use_below(const char *name, dev_t dev, struct phrase *risk)
{
	struct view view = {};
	struct content content;
	struct phrase link;

	say(&link, "/dev/block/%.32s", blockdev_number(dev).text);
	if (!lvm_is_installed() || blockdev_of_node(link.text) != dev)
		return false;
	if (probe_content(dev, &content) && content.has_lvm) {
		char *regex = regex_for(dev);

		look(0, dev, regex, &view);
		free(regex);
	}
	probe_free(&content);
	if (view.pvs_below)
		describe_risk(name, &view, risk);
	return view.pvs_below;
}

int lvm_filter_and_check(void)
{
	int r = lvm_filter_add();
	struct cache *caches;
	unsigned int count;

	/* udev runs this after each write to a physical volume, and nobody would read the answer. */
	if (getenv("DEVPATH") || mapper_open() || cache_list(&caches, &count))
		return r;
	for (unsigned int i = 0; i < count; i++)
		if (lvm_check_running(&caches[i].volume, caches[i].below) != LVM_FINE)
			r = EXIT_FAILURE;
	free(caches);
	return r;
}
