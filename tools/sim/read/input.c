// SPDX-License-Identifier: GPL-2.0
#include <archive.h>
#include <stdarg.h>

#include "input.h"

int sim_input_error(struct sim_input *input, const char *format, ...)
{
	va_list args;
	char *c;

	va_start(args, format);
	vsnprintf(input->error, sizeof(input->error), format, args);
	va_end(args);
	/* The message quotes the file, which must not get to drive the terminal. */
	for (c = input->error; *c; c++)
		if (*c < ' ' || *c > '~')
			*c = '?';
	return -1;
}

static int archive_failed(struct sim_input *input)
{
	const char *cause = archive_error_string(input->archive);
	int error = archive_errno(input->archive);

	if (error > 0 && error != EILSEQ)
		return sim_input_error(input, "cannot read: %s", strerror(error));
	/* The library's words alone are obscure: for a short xz file, "No progress is possible". */
	return sim_input_error(input, "cannot read: cut short or damaged (%s)",
			       cause ?: "bad compressed data");
}

int sim_input_open(struct sim_input *input, int fd)
{
	struct archive *archive = archive_read_new();
	struct archive_entry *entry;
	int r;

	if (!archive)
		return sim_input_error(input, "out of memory");
	input->archive = archive;
	archive_read_support_filter_gzip(archive);
	archive_read_support_filter_bzip2(archive);
	archive_read_support_filter_xz(archive);
	archive_read_support_filter_zstd(archive);
	archive_read_support_format_raw(archive);
	archive_read_support_format_empty(archive);

	r = archive_read_open_fd(archive, fd, sizeof(input->buffer));
	if (r == ARCHIVE_OK)
		r = archive_read_next_header(archive, &entry);
	input->drained = r == ARCHIVE_EOF;
	return r == ARCHIVE_OK || r == ARCHIVE_EOF ? 0 : archive_failed(input);
}

void sim_input_close(struct sim_input *input)
{
	archive_read_free(input->archive);
}

static bool starts_with(const struct sim_input *input, const char *bytes)
{
	return input->end >= strlen(bytes) && !memcmp(input->buffer, bytes, strlen(bytes));
}

static int detect_encoding(struct sim_input *input)
{
	input->big_endian = starts_with(input, "\xfe\xff");
	input->char_size = input->big_endian || starts_with(input, "\xff\xfe") ? 2 : 1;
	if (input->char_size == 2)
		input->at = 2;
	else if (starts_with(input, "\xef\xbb\xbf"))
		input->at = 3;
	else if (starts_with(input, "\x07tae") || starts_with(input, "eat\x07"))
		return sim_input_error(input, "this is blktrace's binary output: %s",
				       "pass it through blkparse");
	return 0;
}

/* Keeps a character in one piece: only the last fill may come short of the whole buffer. */
static int fill(struct sim_input *input)
{
	input->at = 0;
	input->end = 0;
	while (!input->drained && input->end < sizeof(input->buffer)) {
		la_ssize_t got = archive_read_data(input->archive, input->buffer + input->end,
						   sizeof(input->buffer) - input->end);

		if (got < 0)
			return archive_failed(input);
		input->end += got;
		input->drained = !got;
	}
	if (!input->char_size && detect_encoding(input))
		return -1;
	if (input->end % input->char_size)
		return sim_input_error(input, "the UTF-16 text ends in the middle of a character");
	return 0;
}

/* Every format is ASCII, so of other UTF-16 characters it only matters that they are there. */
static char take_char(struct sim_input *input)
{
	const char *c = input->buffer + input->at;

	input->at += input->char_size;
	if (input->char_size == 1)
		return *c;
	return c[!input->big_endian] ? '?' : c[input->big_endian];
}

int sim_input_next(struct sim_input *input)
{
	size_t length = 0;

	input->line_number++;
	for (;;) {
		bool after_cr = input->after_cr;
		char c;

		if (input->at == input->end && fill(input))
			return -1;
		if (input->at == input->end) {
			input->line[length] = '\0';
			return length > 0;
		}

		c = take_char(input);
		input->after_cr = c == '\r';
		if (c == '\n' && after_cr)
			continue;
		if (c == '\n' || c == '\r') {
			input->line[length] = '\0';
			return 1;
		}
		if (!c)
			return sim_input_error(input, "a NUL byte: give text, %s",
					       "plain or compressed by gzip, bzip2, xz or zstd");
		if (length == SIM_MAX_LINE)
			return sim_input_error(input, "the line is longer than %u bytes",
					       SIM_MAX_LINE);
		input->line[length++] = c;
	}
}
