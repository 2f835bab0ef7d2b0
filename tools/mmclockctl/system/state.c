// SPDX-License-Identifier: GPL-2.0
/* A note is a symbolic link, since that is made with its content in one step. */
#include <dirent.h>
#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "state.h"
#include "util/text.h"

static struct phrase path_of(const char *kind, const char *name)
{
	struct phrase path;

	say(&path, STATE_DIR "/%s/%s", kind, name);
	return path;
}

bool state_add(const char *kind, const char *name, const char *text)
{
	mkdir(STATE_DIR, 0755);
	mkdir(path_of(kind, "").text, 0755);
	return !symlink(text, path_of(kind, name).text);
}

bool state_read(const char *kind, const char *name, struct phrase *text)
{
	struct phrase found = {};

	if (readlink(path_of(kind, name).text, found.text, sizeof(found.text) - 1) < 0)
		return false;
	if (text)
		*text = found;
	return true;
}

bool state_remove(const char *kind, const char *name)
{
	return !unlink(path_of(kind, name).text);
}

static int is_note(const struct dirent *entry)
{
	return strcmp(entry->d_name, ".") && strcmp(entry->d_name, "..");
}

char **state_list(const char *kind)
{
	struct dirent **entries = NULL;
	int count = scandir(path_of(kind, "").text, &entries, is_note, alphasort);
	char **names = must(calloc(max_t(int, count, 0) + 1, sizeof(*names)));

	for (int i = 0; i < count; i++) {
		names[i] = must(strdup(entries[i]->d_name));
		free(entries[i]);
	}
	free(entries);
	return names;
}

void state_list_free(char **names)
{
	for (char **name = names; *name; name++)
		free(*name);
	free(names);
}

int state_lock(const char *name, bool wait)
{
	struct phrase path;
	int fd;

	mkdir(STATE_DIR, 0755);
	say(&path, STATE_DIR "/%s", name);
	fd = open(path.text, O_RDONLY | O_CREAT | O_CLOEXEC, 0600);
	if (fd >= 0 && flock(fd, LOCK_EX | (wait ? 0 : LOCK_NB))) {
		close(fd);
		return -1;
	}
	return fd;
}
