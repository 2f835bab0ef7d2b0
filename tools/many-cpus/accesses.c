// SPDX-License-Identifier: GPL-2.0
/*
 * The module is compiled for ThreadSanitizer, so it calls a function for each load and store.
 * These take the place of that library, for gcc and for clang. Since one CPU runs at a time,
 * an atomic operation is a plain one, made when its line has come.
 */
#include "lines.h"

/* Only the compiler calls them, and it has its own idea of their types. */
#pragma GCC diagnostic ignored "-Wmissing-prototypes"

/* clang-format off */
#define PLAIN(name, store)								\
	void __tsan_##name(void *p)							\
	{ lines_access(p, store, CALL_SITE); }

#define PLAIN_SIZE(bytes)								\
	PLAIN(read##bytes, false) PLAIN(unaligned_read##bytes, false)			\
	PLAIN(write##bytes, true) PLAIN(unaligned_write##bytes, true)

#define CHANGE(bits, name, next)							\
	u##bits __tsan_atomic##bits##_##name(u##bits *p, u##bits v)			\
	{ u##bits old; lines_access(p, true, CALL_SITE); old = *p; *p = (next); return old; }

/* A compare-and-swap that fails takes the line too. */
#define ATOMIC_SIZE(bits)								\
	u##bits __tsan_atomic##bits##_load(const u##bits *p)				\
	{ lines_access(p, false, CALL_SITE); return *p; }				\
	void __tsan_atomic##bits##_store(u##bits *p, u##bits v)				\
	{ lines_access(p, true, CALL_SITE); *p = v; }					\
	CHANGE(bits, exchange, v)							\
	CHANGE(bits, fetch_add, old + v) CHANGE(bits, fetch_sub, old - v)		\
	CHANGE(bits, fetch_or, old | v) CHANGE(bits, fetch_and, old & v)		\
	bool __tsan_atomic##bits##_compare_exchange_strong(u##bits *p, u##bits *old, u##bits v)	\
	{ lines_access(p, true, CALL_SITE);						\
		return *p == *old ? (*p = v, true) : (*old = *p, false); }		\
	u##bits __tsan_atomic##bits##_compare_exchange_val(u##bits *p, u##bits old, u##bits v)	\
	{ lines_access(p, true, CALL_SITE); return *p == old ? (*p = v, old) : *p; }

PLAIN_SIZE(1) PLAIN_SIZE(2) PLAIN_SIZE(4) PLAIN_SIZE(8) PLAIN_SIZE(16)
ATOMIC_SIZE(8) ATOMIC_SIZE(16) ATOMIC_SIZE(32) ATOMIC_SIZE(64)

static void access_range(const char *p, size_t bytes, bool store, const void *pc)
/* clang-format on */
{
	for (size_t i = 0; i < bytes; i += LINE_BYTES - (uintptr_t)(p + i) % LINE_BYTES)
		lines_access(p + i, store, pc);
}

void __tsan_read_range(void *p, size_t bytes)
{
	access_range(p, bytes, false, CALL_SITE);
}

void __tsan_write_range(void *p, size_t bytes)
{
	access_range(p, bytes, true, CALL_SITE);
}

void *__tsan_memset(void *to, int byte, size_t bytes)
{
	access_range(to, bytes, true, CALL_SITE);
	return memset(to, byte, bytes);
}

void *__tsan_memmove(void *to, const void *from, size_t bytes)
{
	access_range(from, bytes, false, CALL_SITE);
	access_range(to, bytes, true, CALL_SITE);
	return memmove(to, from, bytes);
}

void *__tsan_memcpy(void *to, const void *from, size_t bytes)
{
	access_range(from, bytes, false, CALL_SITE);
	access_range(to, bytes, true, CALL_SITE);
	return memcpy(to, from, bytes);
}

/* Barriers are free, and there is nothing to set up. */
void __tsan_init(void)
{
}

void __tsan_atomic_thread_fence(int order)
{
}

void __tsan_atomic_signal_fence(int order)
{
}
