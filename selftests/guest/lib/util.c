// SPDX-License-Identifier: GPL-2.0
#include "util.h"

#include <fcntl.h>
#include <stdarg.h>
#include <time.h>

#define TEXT_LEN 2048

static int kmsg = -1;
static char klog[256 * KB];
static size_t klog_len;

static void vnote(const char *format, va_list args)
{
	char text[TEXT_LEN];

	vsnprintf(text, sizeof(text), format, args);
	fprintf(stderr, "# %s\n", text);
}

void note(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vnote(format, args);
	va_end(args);
}

void fatal(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vnote(format, args);
	va_end(args);
	abort();
}

long must(long result, const char *call, const char *file, int line)
{
	if (result < 0)
		fatal("%s:%d: %s: %s", file, line, call, strerror(-result));
	return result;
}

const char *str(const char *format, ...)
{
	static __thread char ring[16][TEXT_LEN];
	static __thread unsigned int next;
	char *text = ring[next++ % ARRAY_SIZE(ring)];
	va_list args;

	va_start(args, format);
	vsnprintf(text, TEXT_LEN, format, args);
	va_end(args);
	return text;
}

void *alloc(size_t bytes)
{
	void *memory = NULL;

	MUST(-posix_memalign(&memory, BLOCK, bytes));
	return memset(memory, 0, bytes);
}

long pick(uint64_t *state, long limit)
{
	*state = *state * 6364136223846793005ULL + 1442695040888963407ULL;
	return (*state >> 33) % limit;
}

long now_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

void sleep_ms(long ms)
{
	usleep(ms * 1000);
}

void sleep_until(long ms)
{
	long left = ms - now_ms();

	if (left > 0)
		sleep_ms(left);
}

void linger(void)
{
	sleep_ms(300);
}

bool exists(const char *path)
{
	return !access(path, F_OK);
}

const char *read_text(const char *path)
{
	char text[TEXT_LEN];
	int fd = open(path, O_RDONLY);
	int len = fd < 0 ? -1 : read(fd, text, sizeof(text));

	if (len < 0)
		fatal("cannot read %s: %m", path);
	close(fd);
	return str("%.*s", len - (len && text[len - 1] == '\n'), text);
}

long read_number(const char *path)
{
	const char *text = read_text(path);
	char *end;
	long number = strtol(text, &end, 0);

	if (end == text || *end)
		fatal("%s holds \"%s\", not a number", path, text);
	return number;
}

int write_text(const char *path, const char *text)
{
	int fd = open(path, O_WRONLY);
	int r = fd < 0 || write(fd, text, strlen(text)) < 0 ? -errno : 0;

	if (fd >= 0)
		close(fd);
	return r;
}

int shell(const char *command)
{
	return system(str("PATH=$PATH:/usr/sbin:/sbin; %s", command)) ? -ECHILD : 0;
}

bool modprobe(const char *module, const char *parameters)
{
	return exists(str("/sys/module/%s", module)) ||
	       !shell(str("modprobe -q %s %s", module, parameters));
}

void klog_mark(void)
{
	if (kmsg < 0)
		kmsg = open("/dev/kmsg", O_RDONLY | O_NONBLOCK | O_CLOEXEC);
	if (kmsg < 0 || lseek(kmsg, 0, SEEK_END) < 0)
		fatal("cannot read /dev/kmsg: %m");
	klog_len = 0;
}

const char *klog_find(const char *text)
{
	const char *found;
	ssize_t len;

	/* EPIPE says that records were overwritten, and the next read goes on after them. */
	while ((len = read(kmsg, klog + klog_len, sizeof(klog) - 1 - klog_len)) > 0 ||
	       (len < 0 && errno == EPIPE))
		klog_len += len > 0 ? len : 0;
	klog[klog_len] = '\0';
	found = strstr(klog, text);
	if (!found)
		return NULL;
	found += strlen(text);
	return str("%.*s", (int)strcspn(found, "\n"), found);
}
