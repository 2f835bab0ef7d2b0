/* SPDX-License-Identifier: GPL-2.0 */
/* All that differs between the kernels that the module builds for. */
#ifndef MMCLOCK_COMPAT_H
#define MMCLOCK_COMPAT_H

#include <linux/bio.h>
#include <linux/device-mapper.h>
#include <linux/memcontrol.h>
#include <linux/sched/task.h>
#include <linux/slab.h>
#include <linux/swap.h>
#include <linux/version.h>
#include <linux/workqueue.h>

/* A slot cannot address high memory, and the counters would tear. */
#ifndef CONFIG_64BIT
#error "dm-mmclock needs a 64-bit kernel"
#endif

/* Per-CPU was the default. It is a member of an enum, so #ifdef cannot see it. */
#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 18, 0)
#define MMCK_WQ_PERCPU WQ_PERCPU
#else
#define MMCK_WQ_PERCPU 0
#endif

#ifdef blk_queue_nonrot
#define bdev_rot(bdev) (!blk_queue_nonrot(bdev_get_queue(bdev)))
#endif

#ifndef REQ_ATOMIC
#define REQ_ATOMIC 0
#endif
#ifndef DM_TARGET_ATOMIC_WRITES
#define DM_TARGET_ATOMIC_WRITES 0
#endif

static inline void mmck_bio_copy_hints(struct bio *to, const struct bio *from)
{
	to->bi_ioprio = from->bi_ioprio;
#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 9, 0)
	to->bi_write_hint = from->bi_write_hint;
#endif
}

/* Older kernels do not export root_mem_cgroup, but the first idle task never leaves it. */
static inline struct mem_cgroup *mmck_root_memcg(void)
{
	struct mem_cgroup *memcg = NULL;

#ifdef CONFIG_MEMCG
	rcu_read_lock();
	memcg = mem_cgroup_from_task(&init_task);
	rcu_read_unlock();
#endif
	return memcg;
}

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 2, 0)
#define replace_page_cache_folio(old, new) replace_page_cache_page(&(old)->page, &(new)->page)
#endif

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 8, 0)
#define generic_error_remove_folio(mapping, folio) \
	generic_error_remove_page(mapping, &(folio)->page)
#endif

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 4, 0)
static inline void mm_account_reclaimed_pages(unsigned long pages)
{
	if (current->reclaim_state)
		current->reclaim_state->reclaimed_slab += pages;
}
#endif

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 7, 0)
static inline struct shrinker *shrinker_alloc(unsigned int flags, const char *name)
{
	struct shrinker *shrinker = kzalloc(sizeof(*shrinker), GFP_KERNEL);

	if (shrinker)
		shrinker->flags = flags;
	return shrinker;
}

#define mmck_shrinker_register(shrinker) register_shrinker(shrinker, "dm-mmclock")

/* This kernel too lets that be done to one that was never registered. */
static inline void shrinker_free(struct shrinker *shrinker)
{
	unregister_shrinker(shrinker);
	kfree(shrinker);
}
#else
#define mmck_shrinker_register(shrinker) (shrinker_register(shrinker), 0)
#endif

#endif
