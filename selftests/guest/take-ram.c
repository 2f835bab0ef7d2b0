// SPDX-License-Identifier: GPL-2.0
/* For elastic.sh: takes so many MiB as fast as it can, and checks that they keep their contents. */
#include <err.h>
#include <stdlib.h>

#define STRIDE (4096 / sizeof(size_t))

int main(int argc, char **argv)
{
	size_t words = argc == 2 ? (strtoul(argv[1], NULL, 10) << 20) / sizeof(size_t) : 0;
	size_t *ram = malloc(words * sizeof(*ram));

	if (!words || !ram)
		errx(2, "usage: take-ram MIB");
	for (size_t i = 0; i < words; i += STRIDE)
		__atomic_store_n(&ram[i], ~i, __ATOMIC_RELAXED);
	/* Newest first, or each page that comes back from swap pushes out one still to be read. */
	for (size_t i = words; i;) {
		i -= STRIDE;
		if (__atomic_load_n(&ram[i], __ATOMIC_RELAXED) != ~i)
			errx(1, "page %zu has changed", i / STRIDE);
	}
	free(ram);
	return 0;
}
