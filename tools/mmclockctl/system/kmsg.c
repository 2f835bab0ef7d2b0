// SPDX-License-Identifier: GPL-2.0
#include <fcntl.h>
#include <stdlib.h>
#include <sys/sysmacros.h>
#include <syslog.h>
#include <unistd.h>

#include "kmsg.h"
#include "mapper.h"
#include "util/text.h"

static int kmsg = -1;
static dev_t subject;

void kmsg_mark(void)
{
	kmsg_mark_for(0);
}

void kmsg_mark_for(dev_t dev)
{
	subject = dev;
	if (kmsg < 0)
		kmsg = open("/dev/kmsg", O_RDONLY | O_NONBLOCK | O_CLOEXEC);
	if (kmsg >= 0)
		lseek(kmsg, 0, SEEK_END);
}

/* Both "mmclock: 253:1: ..." and "table: 253:1: ..." name their device second. */
static bool is_of_another(const char *text)
{
	unsigned int maj, min;

	return subject && sscanf(text, "%*[^:]: %u:%u:", &maj, &min) == 2 &&
	       makedev(maj, min) != subject;
}

/* A record is "priority,sequence,time,flags;text\n", and then lines of properties. */
static void tell_record(char *record)
{
	static const char prefix[] = ";device-mapper: ";
	char *text = strchr(record, ';');

	if (!text || atoi(record) > LOG_WARNING || strncmp(text, prefix, strlen(prefix)))
		return;
	text += strlen(prefix);
	text[strcspn(text, "\n")] = '\0';
	/* This follows every refused table, and adds nothing. */
	if (strcmp(text, "ioctl: error adding target to table") && !is_of_another(text))
		tell("kernel: %s", text);
}

void kmsg_tell(void)
{
	char record[8192];
	ssize_t len;

	if (kmsg < 0) {
		tell("cannot read /dev/kmsg; the kernel's log may say more");
		return;
	}
	/* EPIPE says that records were overwritten; reading goes on with the oldest. */
	while ((len = read(kmsg, record, sizeof(record) - 1)) > 0 || (len && errno == EPIPE)) {
		if (len > 0) {
			record[len] = '\0';
			tell_record(record);
		}
	}
}

int kmsg_tell_refusal(const char *what, const char *name, int error)
{
	tell("cannot %s %s: %s", what, name, mapper_strerror(error));
	kmsg_tell();
	return EXIT_FAILURE;
}
