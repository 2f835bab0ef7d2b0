// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <stdlib.h>
#include <strings.h>

#include "text.h"
#include "units.h"

#define DIGITS "0123456789"
/* Beyond every knob's range, and still a u64. */
#define TOO_LARGE 1e18

/* Digits, with or without a fraction. Returns the unit that follows, or NULL. */
static const char *parse_number(const char *text, double *number)
{
	size_t len = strspn(text, DIGITS);
	char *end;

	if (text[len] == '.' && isdigit((u8)text[len + 1]))
		len += 1 + strspn(text + len + 1, DIGITS);
	*number = strtod(text, &end);
	return len && end == text + len ? end + strspn(end, " ") : NULL;
}

static bool is_one_of(const char *word, const char *list)
{
	for (size_t len; *list; list += len + !!list[len]) {
		len = strcspn(list, " ");
		if (strlen(word) == len && !strncasecmp(word, list, len))
			return true;
	}
	return false;
}

/* GB is 1024 MB too, as it is for all RAM. Returns 0 for what is no unit. */
static double unit_bytes(const char *unit)
{
	static const char prefixes[] = "KMGT";
	const char *prefix = *unit ? strchr(prefixes, toupper((u8)*unit)) : NULL;

	if (!prefix || (unit[1] && !is_one_of(unit + 1, "B iB")))
		return 0;
	return BIT_ULL(10 * (prefix - prefixes + 1));
}

bool units_is_size_unit(const char *word)
{
	return unit_bytes(word) || !strcmp(word, "%");
}

static bool parse_bytes(const char *text, double *bytes)
{
	const char *unit = parse_number(text, bytes);

	if (!unit || !unit_bytes(unit))
		return false;
	*bytes *= unit_bytes(unit);
	return true;
}

static bool parse_time(const char *text, double *seconds)
{
	static const struct {
		const char *names;
		double seconds;
	} units[] = { { "ms msec", 0.001 },
		      { "s sec", 1 },
		      { "m min", 60 },
		      { "h", 3600 },
		      { "d", 86400 } };
	const char *unit = parse_number(text, seconds);

	for (unsigned int i = 0; unit && i < ARRAY_SIZE(units); i++) {
		if (is_one_of(unit, units[i].names)) {
			*seconds *= units[i].seconds;
			return true;
		}
	}
	return false;
}

bool units_parse_duration(const char *text, double least, double most, double *seconds)
{
	char *end;

	*seconds = strtod(text, &end);
	return (!*end || parse_time(text, seconds)) && *seconds >= least && *seconds <= most;
}

bool units_parse_percent(const char *text, double *percent)
{
	const char *unit = parse_number(text, percent);

	return unit && !strcmp(unit, "%");
}

static bool measures_in(const struct mmck_knob *knob, const char *unit)
{
	const char *last = strrchr(knob->name, '_');

	return last && !strcmp(last + 1, unit);
}

/* A knob's name ends with its unit. */
static bool parse_quantity(const struct mmck_knob *knob, const char *text, double *number)
{
	bool is_switch = knob->min == 0 && knob->max == 1;
	/* For a share, "off" could mean none or all. */
	bool zero_is_off = is_switch || measures_in(knob, "ms") || measures_in(knob, "kb");

	if (zero_is_off && is_one_of(text, "off no false never none"))
		*number = 0;
	else if (is_switch && is_one_of(text, "on yes true"))
		*number = 1;
	else if (measures_in(knob, "ms") && parse_time(text, number))
		*number *= 1000;
	else if (measures_in(knob, "kb") && parse_bytes(text, number))
		*number /= 1024;
	else if (measures_in(knob, "permille") && units_parse_percent(text, number))
		*number *= 10;
	else
		return measures_in(knob, "percent") && units_parse_percent(text, number);
	return true;
}

/* Policies have dashes in their names, and modes do not. */
static const char *translate_word(const struct mmck_knob *knob, const char *text, char *buffer)
{
	char *to = buffer;

	if (strlen(text) >= MMCK_VALUE_LEN)
		return text;
	for (; *text; text++)
		if (knob->kind != MMCK_KNOB_MODE || !strchr("-_", *text))
			*to++ = tolower((u8)*text);
	*to = '\0';
	return buffer;
}

const char *units_translate(const struct mmck_knob *knob, const char *text,
			    char buffer[MMCK_VALUE_LEN])
{
	double number;
	u64 whole;

	if (knob->kind == MMCK_KNOB_COMPRESS && is_one_of(text, "no false never 0"))
		return "off";
	if (knob->kind == MMCK_KNOB_COMPRESS && is_one_of(text, "yes true 1"))
		return "on";
	if (knob->kind == MMCK_KNOB_MODE || knob->kind == MMCK_KNOB_POLICY ||
	    knob->kind == MMCK_KNOB_COMPRESS)
		return translate_word(knob, text, buffer);
	if (mmck_knob_is_size(knob)) {
		if (!parse_bytes(text, &number) || number > TOO_LARGE)
			return text;
		snprintf(buffer, MMCK_VALUE_LEN, "%lluK", (u64)(number / 1024));
		return buffer;
	}
	if (!parse_quantity(knob, text, &number) || number > TOO_LARGE)
		return text;
	/* Rounding could turn a small bound into 0, which is none. */
	whole = number + 0.5;
	if (number - whole > 1e-6 || whole - number > 1e-6 || (number && !whole))
		return text;
	snprintf(buffer, MMCK_VALUE_LEN, "%llu", whole);
	return buffer;
}
