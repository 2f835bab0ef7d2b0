/* SPDX-License-Identifier: GPL-2.0 */
/* Turns the lines of a trace, in any known format, into requests. */
#ifndef SIM_READER_H
#define SIM_READER_H

#include "input.h"

#define SIM_MAX_REQUEST_BYTES BIT_ULL(30)
/* A block number has the device's index above these bits. */
#define SIM_DEVICE_SHIFT 52
#define SIM_MAX_DEVICES 1024
/* Fields after these are not looked at. */
#define SIM_MAX_FIELDS 64

struct sim_request {
	u64 block;
	u32 count;
	bool write;
	/* The requests before this one were a stand-in for better ones: forget them. */
	bool restart;
};

/* Where a CSV file has what; -1 for a column that it lacks. */
enum sim_column {
	SIM_ADDRESS,
	SIM_LENGTH,
	SIM_OPERATION,
	SIM_DEVICE,
	SIM_HOST,
	SIM_NR_COLUMNS
};

struct sim_csv {
	int column[SIM_NR_COLUMNS];
	unsigned int most_fields;
	/* The bytes that 1 stands for in each column; 0 is the reader's unit. */
	u32 address_unit, length_unit;
	/* Does the operation's column say true or false to "is it a write?" */
	bool boolean;
};

struct sim_reader {
	struct sim_input input;
	/* Set by the caller: the bytes in a block of the trace, and the one device to keep. */
	u32 unit;
	const char *only_device;

	const struct sim_format *format;
	char separator;
	/* The lines that came before the first of a known format, and the last of them. */
	unsigned int nr_titles;
	u64 title_line;
	char title[41];

	/* The current line, split. Fields past the last are empty. */
	char text[SIM_MAX_LINE + 1];
	const char *field[SIM_MAX_FIELDS];
	unsigned int nr_fields;

	char *devices[SIM_MAX_DEVICES];
	unsigned int nr_devices, last_device;
	/* The first that only_device left out, to show how this trace spells its devices. */
	char *other_device;
	struct sim_request request;

	/* What the formats remember. */
	struct sim_csv csv;
	bool timestamps;
	unsigned int event_rank;
};

struct sim_format {
	/* Could a trace of this format start with the current line? It may still be bad. */
	bool (*detect)(struct sim_reader *r);
	/* Returns 0 for a line without a request, or what sim_reader_emit() did, or -1. */
	int (*parse)(struct sim_reader *r);
};

extern const struct sim_format sim_iolog, sim_blkparse, sim_csv, sim_lis, sim_block_list;

/* Returns 1 with @r->request filled in, 0 at the end, or -1 with the cause in @r->input. */
int sim_reader_next(struct sim_reader *r);
void sim_reader_close(struct sim_reader *r);

/* For the formats. */

static inline bool sim_field_is(const struct sim_reader *r, unsigned int i, const char *word)
{
	return !strcasecmp(r->field[i], word);
}

/* Is @word one of @words, which spaces separate? Case does not matter. */
bool sim_word_in(const char *word, const char *words);
bool sim_is_number(const char *text);
/* Reads field @i, called @what in errors, and multiplies it by @unit. Returns 0 or -1. */
int sim_reader_number(struct sim_reader *r, unsigned int i, const char *what, u32 unit, u64 *value);
/* Makes a request of a range of bytes. Returns 1, or 0 if it is to be left out, or -1. */
int sim_reader_emit(struct sim_reader *r, const char *device, u64 offset, u64 length, bool write);

#endif
