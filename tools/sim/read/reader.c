// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>

#include "knobs.h"
#include "reader.h"

#define MAX_TITLES 10
#define MAX_OFFSET BIT_ULL(63)

/* In the order of trial. The last stands for any run of blanks. */
#define SEPARATORS ";|\t, "

static const struct sim_format *const formats[] = {
	&sim_iolog, &sim_blkparse, &sim_csv, &sim_lis, &sim_block_list,
};

bool sim_word_in(const char *word, const char *words)
{
	size_t length = strlen(word);

	while (*words) {
		size_t next = strcspn(words, " ");

		if (next == length && !strncasecmp(word, words, length))
			return true;
		words += next + !!words[next];
	}
	return false;
}

bool sim_is_number(const char *text)
{
	return *text && !text[strspn(text, "0123456789")];
}

int sim_reader_number(struct sim_reader *r, unsigned int i, const char *what, u32 unit, u64 *value)
{
	const char *text = r->field[i], *point = strchr(text, '.');

	/* Data frames write 8 as 8.0. Three zeroes could be thousands, and so are refused. */
	if (point && point > text && sim_word_in(point, ".0 .00"))
		text = strndupa(text, point - text);
	if (mmc_parse_u64(text, value) && !__builtin_mul_overflow(*value, unit, value))
		return 0;
	if (!*text)
		return sim_input_error(&r->input, "the %s is missing", what);
	return sim_input_error(&r->input, "the %s \"%.40s\" is %s", what, text,
			       sim_is_number(text) ? "too large" : "not a whole number from 0 up");
}

/* Sets last_device. */
static int find_device(struct sim_reader *r, const char *name)
{
	unsigned int i;

	if (r->nr_devices && !strcasecmp(name, r->devices[r->last_device]))
		return 0;
	for (i = 0; i < r->nr_devices && strcasecmp(name, r->devices[i]); i++)
		;
	if (i == SIM_MAX_DEVICES)
		return sim_input_error(&r->input, "more than %u devices: pick one with --device",
				       SIM_MAX_DEVICES);
	if (i == r->nr_devices)
		r->devices[r->nr_devices++] = sim_strdup(name);
	r->last_device = i;
	return 0;
}

int sim_reader_emit(struct sim_reader *r, const char *device, u64 offset, u64 length, bool write)
{
	u64 first = offset / SIM_BLOCK_SIZE;

	if (length > SIM_MAX_REQUEST_BYTES)
		return sim_input_error(&r->input, "a request of %llu bytes: the most is 1 GiB",
				       length);
	if (offset > MAX_OFFSET - length)
		return sim_input_error(&r->input, "the request ends beyond 2^63 bytes");
	if (!length)
		return 0;
	if (r->only_device && strcasecmp(device, r->only_device)) {
		if (!r->other_device)
			r->other_device = sim_strdup(device);
		return 0;
	}
	if (find_device(r, device))
		return -1;

	r->request.block = (u64)r->last_device << SIM_DEVICE_SHIFT | first;
	r->request.count = DIV_ROUND_UP(offset + length, SIM_BLOCK_SIZE) - first;
	r->request.write = write;
	return 1;
}

static bool is_blank(char c)
{
	return c == ' ' || c == '\t';
}

/* Cuts off the field at *@rest, without its blanks and quotes, and steps over it. */
static const char *cut_field(char **rest, char separator)
{
	char *start = *rest, *end, *quote = NULL;

	while (is_blank(*start) && (separator != '\t' || *start == ' '))
		start++;
	if (*start == '"')
		quote = strchr(start + 1, '"');
	end = quote ?: start;
	while (*end && *end != separator && !(separator == ' ' && *end == '\t'))
		end++;
	*rest = *end ? end + 1 : end;

	while (end > start && is_blank(end[-1]))
		end--;
	if (quote && quote == end - 1) {
		start++;
		end--;
	}
	*end = '\0';
	return start;
}

static void split(struct sim_reader *r)
{
	char *rest = strcpy(r->text, r->input.line);
	unsigned int i, stale = r->field[0] ? r->nr_fields : SIM_MAX_FIELDS;

	for (i = 0; *rest && i < SIM_MAX_FIELDS; i++)
		r->field[i] = cut_field(&rest, r->separator);
	/* Spreadsheets pad their rows with empty cells. */
	while (i && !*r->field[i - 1])
		r->field[--i] = "";
	r->nr_fields = i;
	for (; i < stale; i++)
		r->field[i] = "";
}

static bool has_letter(const char *text)
{
	for (; *text; text++)
		if (isalpha((unsigned char)*text) || *text & 0x80)
			return true;
	return false;
}

/* A damaged first row must not pass for a title. */
static bool is_mostly_numbers(const struct sim_reader *r)
{
	unsigned int numbers = 0, i;

	for (i = 0; i < r->nr_fields; i++)
		numbers += sim_is_number(r->field[i]);
	return numbers > 1 && numbers * 2 >= r->nr_fields;
}

static int unknown_format(struct sim_reader *r, const char *line)
{
	return sim_input_error(&r->input, "unknown format at \"%.40s\": %s", line,
			       "give a fio iolog, blkparse text, block numbers, .lis, "
			       "or CSV with a header like op,offset,size");
}

/* Settles format and separator, or takes the line for a title. */
static int detect(struct sim_reader *r)
{
	const char *line = r->input.line, *separator;
	bool data = !has_letter(line) && strpbrk(line, "0123456789");
	unsigned int i;

	for (separator = SEPARATORS; *separator; separator++) {
		if (*separator != ' ' && !strchr(line, *separator))
			continue;
		r->separator = *separator;
		split(r);
		for (i = 0; i < ARRAY_SIZE(formats); i++) {
			if (formats[i]->detect(r)) {
				r->format = formats[i];
				/* Only CSV has empty fields. Elsewhere, tabs line up columns. */
				if (*separator == '\t' && r->format != &sim_csv)
					r->separator = ' ';
				return 0;
			}
		}
		data |= is_mostly_numbers(r);
	}
	if (data || r->nr_titles++ == MAX_TITLES)
		return unknown_format(r, line);
	r->title_line = r->input.line_number;
	snprintf(r->title, sizeof(r->title), "%.40s", line);
	return 0;
}

/* A blank line, a row of empty cells, a comment, or the end-of-file mark of DOS. */
static bool says_nothing(const char *line)
{
	line += strspn(line, SEPARATORS "\"\x1a");
	/* Not every #: a spreadsheet's errors start with one. */
	return !*line || (*line == '#' && strchr(" \t#", line[1]));
}

int sim_reader_next(struct sim_reader *r)
{
	int result;

	r->request.restart = false;
	while ((result = sim_input_next(&r->input)) > 0) {
		if (says_nothing(r->input.line))
			continue;
		if (r->format)
			split(r);
		else if (detect(r))
			return -1;
		result = r->format ? r->format->parse(r) : 0;
		if (result)
			return result;
	}
	if (!result && !r->format && r->nr_titles) {
		r->input.line_number = r->title_line;
		return unknown_format(r, r->title);
	}
	return result;
}

void sim_reader_close(struct sim_reader *r)
{
	while (r->nr_devices)
		free(r->devices[--r->nr_devices]);
	free(r->other_device);
	sim_input_close(&r->input);
}
