/* SPDX-License-Identifier: GPL-2.0 */
/* From a place in the program to the module's source. */
#ifndef MANY_CPUS_SOURCE_H
#define MANY_CPUS_SOURCE_H

/*
 * Prints the file and line of the call that returns to @pc, and after each " < " where that was
 * inlined. Without addr2line or debugging information, it prints the address.
 */
void source_print(const void *pc);

#endif
