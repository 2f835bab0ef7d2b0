// SPDX-License-Identifier: GPL-2.0
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "capture.h"
#include "util/text.h"

/* Returns 0 if it cannot be run. */
static pid_t start(char *const *command, int out)
{
	posix_spawn_file_actions_t files;
	posix_spawnattr_t attributes;
	sigset_t none;
	pid_t child;

	sigemptyset(&none);
	posix_spawnattr_init(&attributes);
	posix_spawnattr_setsigmask(&attributes, &none);
	posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK);
	posix_spawn_file_actions_init(&files);
	posix_spawn_file_actions_adddup2(&files, out, STDOUT_FILENO);
	posix_spawn_file_actions_addopen(&files, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
	posix_spawn_file_actions_addopen(&files, STDERR_FILENO, "/dev/null", O_WRONLY, 0);
	if (posix_spawnp(&child, *command, &files, &attributes, command, environ))
		child = 0;
	posix_spawn_file_actions_destroy(&files);
	posix_spawnattr_destroy(&attributes);
	return child;
}

static time_t now(void)
{
	struct timespec time;

	clock_gettime(CLOCK_MONOTONIC, &time);
	return time.tv_sec;
}

/* Returns false if the end has not come by @deadline. */
static bool copy(int in, FILE *out, time_t deadline)
{
	struct pollfd ready = { in, POLLIN };
	char buffer[4096];

	for (time_t left; (left = deadline - now()) > 0 && poll(&ready, 1, left * 1000) > 0;) {
		ssize_t len = read(in, buffer, sizeof(buffer));

		if (len <= 0)
			return !len;
		fwrite(buffer, 1, len, out);
	}
	return false;
}

bool capture_output(char *const *command, unsigned int seconds, char **output)
{
	int ends[2], status = -1;
	size_t size;
	pid_t child;
	FILE *out;

	out = must(open_memstream(output, &size));
	if (!pipe2(ends, O_CLOEXEC)) {
		child = start(command, ends[1]);
		close(ends[1]);
		if (child && copy(ends[0], out, now() + seconds))
			waitpid(child, &status, 0);
		/* No wait, since it may be stuck on a device, where no signal reaches it. */
		else if (child)
			kill(child, SIGKILL);
		close(ends[0]);
	}
	must(fclose(out) ? NULL : *output);
	return !status;
}
