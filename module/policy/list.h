/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Circular lists of indices, linked through an array that several lists may
 * share. All zeroes is an empty list. The head is the oldest entry, or the one
 * under a clock's hand.
 */
#ifndef MMCLOCK_LIST_H
#define MMCLOCK_LIST_H

#include "policies.h"

struct mmck_link {
	u32 prev, next;
};

struct mmck_list {
	u32 head; /* only valid while there is a length */
	u32 length;
};

/* Puts @i just before @member; the head stays what it was. */
static inline void mmck_list_add_before(struct mmck_list *list, struct mmck_link *links, u32 i,
					u32 member)
{
	links[i].next = member;
	links[i].prev = links[member].prev;
	links[links[i].prev].next = i;
	links[member].prev = i;
	list->length++;
}

static inline void mmck_list_add_tail(struct mmck_list *list, struct mmck_link *links, u32 i)
{
	if (!list->length) {
		list->head = i;
		links[i].prev = i;
	}
	mmck_list_add_before(list, links, i, list->head);
}

static inline void mmck_list_del(struct mmck_list *list, struct mmck_link *links, u32 i)
{
	links[links[i].prev].next = links[i].next;
	links[links[i].next].prev = links[i].prev;
	if (list->head == i)
		list->head = links[i].next;
	list->length--;
}

/* The head becomes the tail. */
static inline void mmck_list_rotate(struct mmck_list *list, const struct mmck_link *links)
{
	list->head = links[list->head].next;
}

#endif
