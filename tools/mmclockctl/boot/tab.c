// SPDX-License-Identifier: GPL-2.0
#include <search.h>
#include <stdlib.h>

#include "cache/config.h"
#include "system/blockdev.h"
#include "system/mapper.h"
#include "tab.h"
#include "util/text.h"
#include "util/units.h"

#define BLANKS " \t\v\f"
/* What can stand in the name of a systemd unit as it is. */
#define NAME_CHARS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_.-"
#define MAX_FILE_BYTES (1 << 20)

#define refuse(reason, ...) (snprintf(reason, MMCK_REASON_LEN, __VA_ARGS__), false)

enum {
	NAME,
	DEVICE,
	SIZE,
	OPTIONS,
	NR_COLUMNS
};

/* A node of the trees in struct tab. The entry owns the text. */
struct key {
	const char *text;
	unsigned int index;
};

static int compare_keys(const void *a, const void *b)
{
	return strcmp(((const struct key *)a)->text, ((const struct key *)b)->text);
}

static void add_key(void **tree, const char *text, unsigned int index)
{
	struct key *key = must(malloc(sizeof(*key)));

	*key = (struct key){ text, index };
	must(tsearch(key, tree, compare_keys));
}

static const struct tab_entry *find(const struct tab *tab, void *const *tree, const char *text)
{
	struct key **found = tfind(&(struct key){ text }, tree, compare_keys);

	return found ? &tab->entries[(*found)->index] : NULL;
}

const struct tab_entry *tab_find(const struct tab *tab, const char *name)
{
	return find(tab, &tab->names, name);
}

static void add_entry(struct tab *tab, const struct tab_entry *entry)
{
	if (tab->count == tab->room) {
		tab->room = 2 * tab->room + 8;
		tab->entries = must(reallocarray(tab->entries, tab->room, sizeof(*entry)));
	}
	add_key(&tab->names, entry->name, tab->count);
	add_key(&tab->devices, entry->device, tab->count);
	tab->entries[tab->count++] = *entry;
}

static bool parse_flag(const char *name, struct tab_entry *entry)
{
	if (!strcmp(name, "noauto"))
		entry->noauto = true;
	else if (!strcmp(name, "nofail"))
		entry->nofail = true;
	else if (!strcmp(name, "nopartitions"))
		entry->partitions = false;
	else
		return !strcmp(name, "defaults");
	return true;
}

static bool parse_options(char *options, struct tab_entry *entry, char *reason)
{
	const struct mmck_knob *knob;
	char *value, *name;

	if (!strcmp(options, "-") || !strcmp(options, "none"))
		return true;
	while ((value = strsep(&options, ","))) {
		name = strsep(&value, "=");
		if (!value && parse_flag(name, entry))
			continue;
		if (!value)
			return refuse(
				reason,
				"option \"%.48s\" is none of KNOB=VALUE, noauto, nofail and nopartitions",
				name);
		knob = config_set(&entry->config, name, value, reason);
		if (!knob)
			return false;
		if (knob->kind == MMCK_KNOB_SIZE)
			return refuse(reason, "the size belongs in the third field only");
	}
	return true;
}

static bool check_entry(const struct tab *tab, const struct tab_entry *entry, char *reason)
{
	const char *name = entry->name;
	const struct tab_entry *other;

	if (name[strspn(name, NAME_CHARS)] || strchr(".-", *name) || !strcmp(name, "control") ||
	    strlen(name) >= VOLUME_NAME_LEN)
		return refuse(reason, "bad name \"%.32s\": see mmclocktab(5) for the rules", name);
	if (strncmp(entry->device, "/dev/", 5) || entry->device[strlen(entry->device) - 1] == '/')
		return refuse(reason,
			      "bad device \"%.48s\": give a path in /dev, or a tag such as UUID=",
			      entry->device);
	other = tab_find(tab, name);
	if (other)
		return refuse(reason, "line %u has the same name", other->line);
	other = find(tab, &tab->devices, entry->device);
	if (other)
		return refuse(reason, "line %u has the same device", other->line);
	return true;
}

/* As strsep(), but TAG="a b" is one word. */
static char *next_word(char **line)
{
	char *word = *line, *quote, *rest;

	if (!word)
		return NULL;
	quote = word + strcspn(word, "=" BLANKS);
	rest = !strncmp(quote, "=\"", 2) ? strchr(quote + 2, '"') : NULL;
	if (rest && strchr(BLANKS, rest[1]))
		*line = rest;
	strsep(line, BLANKS);
	return word;
}

static bool parse_line(struct tab *tab, char *line, unsigned int number, char *reason)
{
	struct tab_entry entry = { .line = number, .partitions = true };
	char *words[NR_COLUMNS], *word, size[MMCK_VALUE_LEN];
	unsigned int count = 0;

	while ((word = next_word(&line)) && *word != '#') {
		if (!*word)
			continue;
		if (count == OPTIONS && words[SIZE] != size && units_is_size_unit(word)) {
			snprintf(size, sizeof(size), "%.24s %.4s", words[SIZE], word);
			words[SIZE] = size;
			continue;
		}
		if (count == NR_COLUMNS)
			return refuse(reason, "too many fields; join options by commas, no spaces");
		words[count++] = word;
	}
	if (!count)
		return true;
	if (count <= SIZE)
		return refuse(reason, "too few fields; give NAME DEVICE SIZE [OPTIONS]");

	mmck_config_defaults(&entry.config);
	if (!config_set(&entry.config, "size", words[SIZE], reason) ||
	    (count > OPTIONS && !parse_options(words[OPTIONS], &entry, reason)) ||
	    mmck_config_check(&entry.config, reason))
		return false;
	if (!is_utf8(words[DEVICE]))
		return refuse(reason, "the device is not spelled in UTF-8; save the file as UTF-8");
	entry.size_in_sectors = !words[SIZE][strspn(words[SIZE], "0123456789")];
	entry.name = words[NAME];
	entry.device = blockdev_resolve(words[DEVICE]);
	if (!check_entry(tab, &entry, reason)) {
		free(entry.device);
		return false;
	}
	entry.name = must(strdup(entry.name));
	add_entry(tab, &entry);
	return true;
}

/* Blanks out what editors and web pages add unseen: byte-order marks and no-break spaces. */
static void blank_invisibles(char *line)
{
	static const char *const invisibles[] = { "\xef\xbb\xbf", "\xc2\xa0" };

	for (unsigned int i = 0; i < ARRAY_SIZE(invisibles); i++)
		for (char *p = line; (p = strstr(p, invisibles[i]));)
			memset(p, ' ', strlen(invisibles[i]));
}

/* Lines end in LF, CR LF or CR. */
static int parse_text(struct tab *tab, const char *path, char *text, size_t size)
{
	char reason[MMCK_REASON_LEN], *end;
	unsigned int number = 0;
	int r = 0;

	if (!strncmp(text, "\xff\xfe", 2) || !strncmp(text, "\xfe\xff", 2))
		return fail("%s is in UTF-16 or UTF-32; save it as UTF-8", path);

	for (char *line = text; line < text + size; line = end + 1) {
		for (end = line; end < text + size && *end != '\n' && *end != '\r'; end++)
			;
		if (end[0] == '\r' && end[1] == '\n')
			*end++ = ' ';
		*end = '\0';
		number++;
		blank_invisibles(line);
		if (line + strlen(line) != end)
			r = fail("%s:%u: a NUL byte; save the file as UTF-8", path, number);
		else if (!parse_line(tab, line, number, reason))
			r = fail("%s:%u: %s", path, number, reason);
	}
	return r;
}

int tab_read(const char *path, struct tab *tab)
{
	const char *name = path ?: TAB_PATH;
	FILE *file = fopen(name, "re");
	size_t size;
	char *text;
	int r;

	*tab = (struct tab){};
	if (!file && !path && errno == ENOENT)
		return 0;
	if (!file)
		return fail("cannot open %s: %s", name, strerror(errno));

	text = must(calloc(MAX_FILE_BYTES + 1, 1));
	size = fread(text, 1, MAX_FILE_BYTES, file);
	if (ferror(file))
		r = fail("cannot read %s: %s", name, strerror(errno));
	else if (size == MAX_FILE_BYTES)
		r = fail("%s is too large to be an mmclocktab, which is under 1 MiB", name);
	else
		r = parse_text(tab, name, text, size);
	free(text);
	fclose(file);
	return r;
}

void tab_free(struct tab *tab)
{
	tdestroy(tab->names, free);
	tdestroy(tab->devices, free);
	for (unsigned int i = 0; i < tab->count; i++) {
		free(tab->entries[i].name);
		free(tab->entries[i].device);
	}
	free(tab->entries);
}

static void print_flag(bool is_set, const char *name, char *separator)
{
	if (is_set) {
		printf("%c%s", *separator, name);
		*separator = ',';
	}
}

void tab_print(const struct tab_entry *entry)
{
	static const char units[] = "KMGT";
	u64 size = entry->config.cache_size;
	char value[MMCK_VALUE_LEN], separator = ' ';
	int unit = -1;

	/* Two sectors make the first unit, and 1024 of each the next. */
	for (u64 step = 2; unit < 3 && !(size % step); step = 1024, unit++)
		size /= step;
	printf("%s %s %llu", entry->name, entry->device, size);
	if (unit >= 0)
		putchar(units[unit]);

	for (const struct mmck_knob *knob = mmck_knobs; knob < mmck_knobs + mmck_nr_knobs; knob++) {
		if (config_is_changed(&entry->config, knob)) {
			mmck_knob_format(knob, &entry->config, value);
			printf("%c%s=%s", separator, knob->name, value);
			separator = ',';
		}
	}
	print_flag(entry->noauto, "noauto", &separator);
	print_flag(entry->nofail, "nofail", &separator);
	print_flag(!entry->partitions, "nopartitions", &separator);
	putchar('\n');
}
