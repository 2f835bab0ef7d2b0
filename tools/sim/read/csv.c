// SPDX-License-Identifier: GPL-2.0
/* CSV: the columns come from a header's names, or else from the shape of a known layout. */
#include "reader.h"

/* The numbers are SCSI operation codes, in hex. */
#define READS "read r 28 08 88 a8 0x28 0x08 0x88 0xa8"
#define WRITES "write w 2a 0a 8a aa 0x2a 0x0a 0x8a 0xaa"
#define NEITHER "flush sync trim discard 35 42 91 0x35 0x42 0x91"

static const struct heading {
	const char *names;
	enum sim_column column;
	u32 unit;
	bool boolean;
} headings[] = {
	{ "offset", SIM_ADDRESS, 1 },
	{ "lbn lba sector", SIM_ADDRESS, SIM_SECTOR_SIZE },
	{ "pages page blocks block", SIM_ADDRESS },
	{ "size length bytes", SIM_LENGTH, 1 },
	{ "sectors", SIM_LENGTH, SIM_SECTOR_SIZE },
	{ "op opcode operation type rw", SIM_OPERATION },
	{ "iswrite", SIM_OPERATION, .boolean = true },
	{ "disknumber disk asu device deviceid", SIM_DEVICE },
	{ "hostname host", SIM_HOST },
};

/* Each is known by its number of fields, and by the words in its operation's column. */
static const struct layout {
	unsigned int least_fields;
	const char *operations;
	struct sim_csv csv;
} layouts[] = {
	/* MSR Cambridge: time, host, disk, type, offset, size, response time */
	{ 6, "read write", { { 4, 5, 3, 2, 1 }, 7, 1, 1 } },
	/* SPC: ASU, LBA, size, opcode, time, and anything */
	{ 4, "r w", { { 1, 2, 3, 0, -1 }, SIM_MAX_FIELDS, SIM_SECTOR_SIZE, 1 } },
	/* CloudPhysics: version, time, op, size, lbn */
	{ 5, "28 2a 88 8a", { { 4, 3, 2, -1, -1 }, 5, SIM_SECTOR_SIZE, 1 } },
	/* WATT: page, is_write */
	{ 2, "true false", { { 0, -1, 1, -1, -1 }, 2, .boolean = true } },
};

/* "Disk Number", "disk_number" and "DiskNumber" are one name. */
static const struct heading *find_heading(const char *field)
{
	unsigned int length = 0, i;
	char name[16];

	for (; *field && length < sizeof(name) - 1; field++)
		if (!strchr(" _-", *field))
			name[length++] = *field;
	name[length] = '\0';
	for (i = 0; i < ARRAY_SIZE(headings); i++)
		if (sim_word_in(name, headings[i].names))
			return &headings[i];
	return NULL;
}

/* Returns 1 and takes the columns if the line is a header, 0 if not, and -1 for a bad one. */
static int read_header(struct sim_reader *r)
{
	struct sim_csv csv = { { -1, -1, -1, -1, -1 }, r->nr_fields };
	const char *twice = NULL;
	unsigned int i;

	for (i = 0; i < r->nr_fields; i++) {
		const struct heading *heading = find_heading(r->field[i]);

		if (!heading)
			continue;
		if (csv.column[heading->column] >= 0)
			twice = r->field[i];
		csv.column[heading->column] = i;
		csv.boolean |= heading->boolean;
		if (heading->column == SIM_ADDRESS)
			csv.address_unit = heading->unit;
		if (heading->column == SIM_LENGTH)
			csv.length_unit = heading->unit;
	}

	if (csv.column[SIM_ADDRESS] < 0)
		return 0;
	if (csv.column[SIM_OPERATION] < 0) {
		/* Words with blanks between them are more likely a title. */
		if (csv.column[SIM_LENGTH] < 0 || r->separator == ' ')
			return 0;
		return sim_input_error(&r->input, "the header has no op column: call one op");
	}
	if (twice)
		return sim_input_error(&r->input, "the column \"%.40s\" says what another does: %s",
				       twice, "rename one");
	if (csv.address_unit && csv.column[SIM_LENGTH] < 0)
		return sim_input_error(&r->input, "the header has no size column: %s",
				       "call one size (in bytes) or sectors");
	r->csv = csv;
	return 1;
}

static bool csv_detect(struct sim_reader *r)
{
	const struct layout *l;

	for (l = layouts; l < layouts + ARRAY_SIZE(layouts); l++) {
		if (r->nr_fields >= l->least_fields && r->nr_fields <= l->csv.most_fields &&
		    sim_word_in(r->field[l->csv.column[SIM_OPERATION]], l->operations)) {
			r->csv = l->csv;
			return true;
		}
	}
	/* With no column to read, parse() looks at the header again, and tells of a bad one. */
	r->csv = (struct sim_csv){ .column[SIM_OPERATION] = -1 };
	return read_header(r);
}

static const char *cell(const struct sim_reader *r, enum sim_column column)
{
	return r->csv.column[column] < 0 ? "" : r->field[r->csv.column[column]];
}

static int csv_parse(struct sim_reader *r)
{
	const char *operation = cell(r, SIM_OPERATION);
	const struct sim_csv *csv = &r->csv;
	bool write = sim_word_in(operation, csv->boolean ? "true 1 yes" : WRITES);
	u64 offset, length = r->unit;
	char device[SIM_MAX_LINE + 1];

	if (!write && !sim_word_in(operation, csv->boolean ? "false 0 no" : READS)) {
		/* Files that were joined have a header each. */
		int header = read_header(r);

		if (header)
			return min(header, 0);
		if (!csv->boolean && sim_word_in(operation, NEITHER))
			return 0;
		if (!*operation)
			return sim_input_error(&r->input, "the operation is missing");
		return sim_input_error(&r->input, "the operation \"%.40s\" in field %d is not %s",
				       operation, csv->column[SIM_OPERATION] + 1,
				       csv->boolean ? "true or false" : "a read or a write");
	}

	/* A stray separator has shifted the columns. */
	if (r->nr_fields > csv->most_fields)
		return sim_input_error(&r->input, "%u fields, where a row has %u", r->nr_fields,
				       csv->most_fields);
	if (sim_reader_number(r, csv->column[SIM_ADDRESS], "address", csv->address_unit ?: r->unit,
			      &offset))
		return -1;
	if (csv->column[SIM_LENGTH] >= 0 &&
	    sim_reader_number(r, csv->column[SIM_LENGTH], "size", csv->length_unit, &length))
		return -1;

	snprintf(device, sizeof(device), "%s%s%s", cell(r, SIM_HOST),
		 *cell(r, SIM_HOST) && *cell(r, SIM_DEVICE) ? "_" : "", cell(r, SIM_DEVICE));
	return sim_reader_emit(r, device, offset, length, write);
}

const struct sim_format sim_csv = { csv_detect, csv_parse };
