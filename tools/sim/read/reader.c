// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <search.h>

#include "csv-columns.h"
#include "config/knobs.h"

#define MAX_TITLES 10

/* In the order of trial. The last stands for any run of blanks. */
#define SEPARATORS ";|\t, "

static const struct sim_format *const formats[] = {
	&sim_iolog, &sim_blkparse, &sim_csv, &sim_lis, &sim_block_list,
};

static const struct sim_format *const binary_formats[] = {
	&sim_vscsi2,
	&sim_vscsi1,
	&sim_oracle_general,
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
	if (mmck_parse_u64(text, value) && !__builtin_mul_overflow(*value, unit, value))
		return 0;
	if (!*text)
		return sim_input_error(&r->input, "the %s is missing", what);
	return sim_input_error(&r->input, "the %s \"%.40s\" is %s", what, text,
			       sim_is_number(text) ? "too large" : "not a whole number from 0 up");
}

int sim_reader_time(struct sim_reader *r, unsigned int i, u32 unit)
{
	const char *c = r->field[i];
	u64 time = 0;

	if (!r->hints.timed)
		return 0;
	/* Only differences matter, so a time may wrap round. */
	for (; isdigit((unsigned char)*c); c++)
		time = time * 10 + (u64)(*c - '0') * unit;
	if (c > r->field[i] && (*c == '.' || *c == ','))
		for (c++; isdigit((unsigned char)*c); c++)
			time += (u64)(*c - '0') * (unit /= 10);
	if (*c || c == r->field[i])
		return sim_input_error(&r->input, "the time \"%.40s\" is not a number: %s",
				       r->field[i], "--pace none leaves the times out");
	r->request.time = time;
	return 0;
}

u32 sim_reader_block_unit(const struct sim_reader *r)
{
	return r->hints.address_unit ?: r->hints.block_unit ?: SIM_BLOCK_SIZE;
}

static int compare_names(const void *a, const void *b)
{
	return strcasecmp(*(char *const *)a, *(char *const *)b);
}

/* Sets the request's device. */
static int find_device(struct sim_reader *r, const char *name)
{
	char ***node = tfind(&name, &r->device_tree, compare_names);

	if (!node) {
		if (r->nr_devices == SIM_MAX_DEVICES)
			return sim_input_error(&r->input, "more than %u devices: %s",
					       SIM_MAX_DEVICES, "pick one with --device");
		r->devices[r->nr_devices] = sim_strdup(name);
		node = tsearch(&r->devices[r->nr_devices++], &r->device_tree, compare_names);
		if (!node)
			sim_fail("out of memory");
	}
	r->request.device = *node - r->devices;
	return 0;
}

int sim_reader_emit(struct sim_reader *r, const char *device, u64 offset, u64 length,
		    enum sim_op op)
{
	if (op > SIM_WRITE && !r->hints.whole)
		return 0;
	if (op != SIM_DISCARD && length > SIM_MAX_REQUEST_BYTES)
		return sim_input_error(&r->input, "a request of %llu bytes: the most is 1 GiB",
				       length);
	if (length > SIM_MAX_DISCARD_BYTES)
		return sim_input_error(&r->input, "a discard of %llu bytes: the most is 256 TiB",
				       length);
	if (offset > SIM_MAX_OFFSET - length)
		return sim_input_error(&r->input, "the request ends beyond 2^63 bytes");
	if (!length && op != SIM_FLUSH)
		return 0;
	if (r->hints.device && strcasecmp(device, r->hints.device)) {
		if (!r->other_device)
			r->other_device = sim_strdup(device);
		return 0;
	}
	/* The devices share one cache, and so its flushes. */
	if (op != SIM_FLUSH && find_device(r, device))
		return -1;

	r->request.offset = offset;
	r->request.length = length;
	r->request.op = op;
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

static void split(struct sim_reader *r, const char *line)
{
	char *rest = strcpy(r->text, line);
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

int sim_reader_check_title(struct sim_reader *r)
{
	char *rest = strdupa(r->title);
	unsigned int fields = 0, named = 0;

	while (*rest) {
		fields++;
		if (*cut_field(&rest, r->separator))
			named = fields;
	}
	/* Any sentence has words with blanks between them. */
	if (r->separator == ' ' || named < 2 || named != r->nr_fields)
		return 0;
	return sim_input_error(&r->input, "the header \"%.60s\" is unknown: %s", r->title,
			       "name the columns with --columns, as in op,offset,size");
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
	return sim_input_error(
		&r->input, "unknown format at \"%.40s\": %s", line,
		"give a trace of a kind that --help lists, or CSV with a header like "
		"op,offset,size; --columns names the columns of any other");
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
		split(r, line);
		for (i = 0; i < ARRAY_SIZE(formats); i++) {
			if (r->hints.columns && formats[i] != &sim_csv)
				continue;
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
	snprintf(r->title, sizeof(r->title), "%s", line);
	return 0;
}

/* A blank line, a row of empty cells, a comment, or the end-of-file mark of DOS. */
static bool says_nothing(const char *line)
{
	line += strspn(line, SEPARATORS "\"\x1a");
	/* Not every #: a spreadsheet's errors start with one. */
	return !*line || (*line == '#' && strchr(" \t#", line[1]));
}

/* A header may be written as a comment. DiskMon's first column is even called "#". */
static void try_comment(struct sim_reader *r)
{
	const char *line = r->input.line, *separator;

	for (separator = SEPARATORS; *separator != ' ' && !r->format; separator++) {
		r->separator = *separator;
		split(r, line + strspn(line, "# "));
		if (!r->hints.columns && sim_csv_header(r) > 0)
			r->format = &sim_csv;
	}
}

int sim_reader_open(struct sim_reader *r, int fd)
{
	const struct sim_input *input = &r->input;
	unsigned int i;

	r->input.unpack.wanted = r->hints.member;
	if (sim_input_open(&r->input, fd))
		return -1;
	if (input->at || !memchr(input->buffer, 0, input->end))
		return 0;
	for (i = 0; i < ARRAY_SIZE(binary_formats) && !r->format; i++)
		if (input->end >= binary_formats[i]->record_size && binary_formats[i]->detect(r))
			r->format = binary_formats[i];
	return 0;
}

static int parse_line(struct sim_reader *r)
{
	if (says_nothing(r->input.line)) {
		if (!r->format)
			try_comment(r);
		return 0;
	}
	if (r->format)
		split(r, r->input.line);
	else if (detect(r))
		return -1;
	return r->format ? r->format->parse(r) : 0;
}

int sim_reader_next(struct sim_reader *r)
{
	size_t size = r->format ? r->format->record_size : 0;
	const u8 *record = NULL;
	int result;

	r->restart = false;
	while ((result = size ? sim_input_record(&r->input, size, &record) :
				sim_input_next(&r->input)) > 0) {
		r->request = (struct sim_request){ .time = SIM_NO_TIME };
		result = size ? r->format->decode(r, record) : parse_line(r);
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
	while (r->nr_devices--) {
		tdelete(&r->devices[r->nr_devices], &r->device_tree, compare_names);
		free(r->devices[r->nr_devices]);
	}
	free(r->other_device);
	sim_unpack_close(&r->input.unpack);
}
