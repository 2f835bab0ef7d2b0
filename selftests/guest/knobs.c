// SPDX-License-Identifier: GPL-2.0
/* Knobs and messages, by each of the three ways in. */
#include <dirent.h>
#include <pthread.h>
#include <stdatomic.h>

#include "lib/test.h"

static bool status_has(struct dev *cache, const char *name, const char *value)
{
	if (strstr(str(" %s ", dm_status(cache)), str(" %s=%s ", name, value)))
		return true;
	note("no %s=%s in: %s", name, value, dm_status(cache));
	return false;
}

static bool shows(struct dev *cache, const char *name, const char *value)
{
	if (!strcmp(knob_read(cache, name), value))
		return status_has(cache, name, value);
	note("%s is %s, not %s", name, knob_read(cache, name), value);
	return false;
}

TEST_F(mmclock, defaults)
{
	static const char *const defaults[][2] = {
		{ "mode", "writeback" },	 { "policy", "mmclock" },
		{ "cache_size", "2048" },	 { "min_cache_size", "2048" },
		{ "alpha_permille", "900" },	 { "beta_permille", "1000" },
		{ "base_rate_permille", "100" }, { "write_weight", "auto" },
		{ "early_writeback", "1" },	 { "early_threshold_percent", "10" },
		{ "max_dirty_age_ms", "30000" }, { "ignore_flush", "0" },
	};
	struct dev *cache = cache_create(disk, "1M");

	for (size_t i = 0; i < ARRAY_SIZE(defaults); i++)
		EXPECT_TRUE(shows(cache, defaults[i][0], defaults[i][1]));
}

TEST_F(mmclock, policy_names)
{
	static const char *const names[] = {
		"mmclock", "mmclock-paper", "clock-sweep", "clockpro", "fclock", "apblru", "lruk",
	};
	struct dev *cache = cache_create(disk, "1M");

	for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
		EXPECT_OK(knob_write(cache, "policy", names[i]));
		EXPECT_TRUE(shows(cache, "policy", names[i]));
	}
}

/* Each way in starts from a cache that has the default. */
static bool takes(const char *name, const char *text)
{
	char *value = strdup(text);
	struct dev *cache = cache_create(disk, str("1M %s %s", name, value));
	bool ok = shows(cache, name, value);

	dm_reload(cache, cache_table(disk, "1M"));
	ok &= !dm_message(cache, str("%s %s", name, value)) && shows(cache, name, value);
	dm_reload(cache, cache_table(disk, "1M"));
	ok &= !knob_write(cache, name, value) && shows(cache, name, value);
	dm_reload(cache, dm_table(cache));
	ok &= shows(cache, name, value);
	dm_remove(cache);
	if (!ok)
		note("%s does not take %s", name, value);
	free(value);
	return ok;
}

TEST_F(mmclock, every_knob_takes_its_extremes)
{
	struct dev *cache = cache_create(disk, "1M");
	struct knob *knobs;
	int count = knobs_describe(cache, bare, &knobs);

	dm_remove(cache);
	for (struct knob *knob = knobs; knob < knobs + count; knob++) {
		if (knob->has_range) {
			EXPECT_TRUE(takes(knob->name, str("%ld", knob->min)));
			EXPECT_TRUE(takes(knob->name, str("%ld", knob->max)));
		}
		if (knob->nr_words)
			EXPECT_TRUE(takes(knob->name, knob->words[knob->nr_words - 1]));
	}
}

static bool rejects(struct dev *cache, const char *name, const char *value)
{
	int by_message = dm_message(cache, str("%s %s", name, value));
	int by_sysfs = knob_write(cache, name, value);

	if (by_message == -EINVAL && by_sysfs == -EINVAL)
		return true;
	note("%s \"%s\": the message gives %d, sysfs %d", name, value, by_message, by_sysfs);
	return false;
}

TEST_F(mmclock, bad_values_change_nothing)
{
	static const char *const bad[] = {
		"",
		"x",
		"-1",
		"1x",
		"1 1",
		"0x1",
		"1.0",
		"18446744073709551617",
		"a-word-that-is-a-good-deal-longer-than-any-value-that-any-knob-would-ever-take",
	};
	struct dev *cache = cache_create(disk, "2M mode writearound max_inflight 5");
	char *before = strdup(dm_status(cache));
	struct knob *knobs;
	int count = knobs_describe(cache, bare, &knobs);

	for (size_t i = 0; i < ARRAY_SIZE(bad); i++) {
		EXPECT_TRUE(rejects(cache, "cache_size", bad[i]));
		for (int k = 0; k < count; k++)
			EXPECT_TRUE(rejects(cache, knobs[k].name, bad[i]));
	}
	for (struct knob *knob = knobs; knob < knobs + count; knob++) {
		EXPECT_TRUE(rejects(cache, knob->name, "4294967297"));
		if (knob->has_range) {
			EXPECT_TRUE(rejects(cache, knob->name, str("%ld", knob->min - 1)));
			EXPECT_TRUE(rejects(cache, knob->name, str("%ld", knob->max + 1)));
		}
	}
	EXPECT_TRUE(rejects(cache, "cache_size", "1023K"));
	EXPECT_TRUE(rejects(cache, "write_weight", "10"));
	EXPECT_TRUE(rejects(cache, "max_dirty_percent", "101"));
	EXPECT_TRUE(rejects(cache, "mode", "write"));
	EXPECT_STREQ(before, dm_status(cache));
}

TEST_F(mmclock, bad_messages)
{
	struct dev *cache = cache_create(disk, "1M");

	EXPECT_EQ(-EINVAL, dm_message(cache, "colour"));
	EXPECT_EQ(-EINVAL, dm_message(cache, "colour blue"));
	EXPECT_EQ(-EINVAL, dm_message(cache, "flush now"));
	EXPECT_EQ(-EINVAL, dm_message(cache, "drop 1"));
	EXPECT_EQ(-EINVAL, dm_message(cache, "reset_stats all"));
	EXPECT_EQ(-EINVAL, dm_message(cache, "read_hits 0"));
}

TEST_F(mmclock, status_agrees_with_sysfs)
{
	struct dev *cache = cache_create(disk, "1M " QUIET);
	DIR *dir = opendir(str("%s/mmclock/stats", cache->sys));
	char *words, *word;
	struct dirent *file;

	ASSERT_NE(NULL, dir);
	ASSERT_OK(put(cache, 0, 64 * KB, 1));
	EXPECT_HOLDS(cache, 0, 16 * KB, 1);
	while ((file = readdir(dir))) {
		/* An age moves between two looks. */
		if (!strncmp(file->d_name, "oldest_", 7)) {
			EXPECT_NE(NULL, strstr(dm_status(cache), str(" %s=", file->d_name)));
		} else if (file->d_type == DT_REG) {
			EXPECT_TRUE(status_has(cache, file->d_name,
					       str("%ld", counter(cache, file->d_name))));
		}
	}
	words = strdup(dm_status(cache));
	while ((word = strsep(&words, " ")))
		EXPECT_NE(NULL, strchr(word, '='));
}

TEST_F(mmclock, while_suspended)
{
	struct dev *cache = cache_create(disk, "1M");

	ASSERT_OK(dm_suspend(cache, 0));
	EXPECT_EQ(-EBUSY, dm_message(cache, "flush"));
	EXPECT_EQ(-EBUSY, dm_message(cache, "drop"));
	/* The drain has left nothing for these to write. */
	EXPECT_OK(knob_write(cache, "cache_size", "2M"));
	EXPECT_OK(dm_message(cache, "max_inflight 3"));
	ASSERT_OK(dm_resume(cache));
	EXPECT_TRUE(shows(cache, "max_inflight", "3"));
	EXPECT_TRUE(shows(cache, "cache_size", "4096"));
	EXPECT_OK(dm_message(cache, "flush"));
}

static atomic_bool stop;
static atomic_long changes;

static void *change_through_sysfs(void *cache)
{
	for (int i = 0; !stop; i++) {
		changes += !knob_write(cache, "cache_size", i % 2 ? "1M" : "4M");
		changes += !knob_write(cache, "mode", modes[i % NR_MODES]);
		sleep_ms(1);
	}
	return NULL;
}

static void *change_by_message(void *cache)
{
	for (int i = 0; !stop; i++) {
		changes += !dm_message(cache, i % 2 ? "policy mmclock" : "policy clock-sweep");
		changes += !dm_message(cache, "drop");
		sleep_ms(1);
	}
	return NULL;
}

/* Suspend waits for messages, and removal for sysfs stores, while those may wait for I/O. */
TEST_F(mmclock, changes_race_with_suspend_reload_and_remove)
{
	for (int round = 1; round <= 5; round++) {
		struct dev *cache = cache_create(disk, "1M");
		pthread_t threads[2];

		stop = false;
		ASSERT_OK(pthread_create(&threads[0], NULL, change_through_sysfs, cache));
		ASSERT_OK(pthread_create(&threads[1], NULL, change_by_message, cache));
		EXPECT_OK(put(cache, 0, 2 * MB, round));
		EXPECT_OK(dm_suspend(cache, round % 2 ? DM_NOFLUSH_FLAG : 0));
		EXPECT_OK(dm_resume(cache));
		dm_reload(cache, cache_table(disk, "2M"));
		EXPECT_OK(put(cache, 2 * MB, 2 * MB, round));
		dm_remove(cache);
		stop = true;
		pthread_join(threads[0], NULL);
		pthread_join(threads[1], NULL);
		EXPECT_HOLDS(disk, 0, 4 * MB, round);
	}
	EXPECT_GT(changes, 0);
}

TEST_HARNESS_MAIN
