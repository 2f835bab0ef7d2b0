// SPDX-License-Identifier: GPL-2.0
/*
 * The kernel lets a module move only pages that are a file's. So ours are unevictable folios of
 * files that have no name, as an AIO ring's are. That also keeps them out of crash dumps. Nobody
 * else reads or maps those files, and we never look a folio up: each has a reference of ours, and
 * any index that is free. Each CPU adds to a file of its own, and so takes no lock that all do.
 */
#include "pages.h"

#include <linux/idr.h>
#include <linux/migrate.h>
#include <linux/mount.h>
#include <linux/pagemap.h>
#include <linux/pseudo_fs.h>
#include <linux/sched/mm.h>
#include <linux/vmstat.h>

#include "device/compat.h"

#define FS_MAGIC 0x6d6d636c /* "mmcl" */

struct mmck_page_file {
	struct mmck_pages *pages;
	struct inode *inode;
	struct ida indices; /* the lowest is used again, which keeps the file's tree dense */
} ____cacheline_aligned_in_smp;

static struct vfsmount *mount;
static atomic_long_t all_reclaimable, all_over_floor;

/* Adds @sign for each page to its node's count. A batch seldom has more than one node. */
static void count_held(struct mmck_pages *pages, struct page **batch, u32 count, long sign)
{
	for (u32 i = 1, from = 0; i <= count; i++) {
		int node = page_to_nid(batch[from]);

		if (i < count && page_to_nid(batch[i]) == node)
			continue;
		atomic_long_add(sign * (i - from), &pages->nodes[node].held);
		from = i;
	}
}

/* A block can move to any node, so the same share of each node's pages is reclaimable. */
static void account(struct mmck_pages *pages)
{
	long held = mmck_pages_held(pages), over_floor = max(held - pages->floor, 0L);
	long reclaimable = max(held - max(pages->floor, pages->dirty), 0L);

	lockdep_assert_held(&pages->lock);
	atomic_long_add(over_floor - pages->over_floor, &all_over_floor);
	pages->over_floor = over_floor;
	for (int node = 0; node < nr_node_ids; node++) {
		struct mmck_node_pages *own = &pages->nodes[node];
		long here = max(atomic_long_read(&own->held), 0L);
		long change = reclaimable * here / max(held, 1L) - own->reclaimable;

		if (!change)
			continue;
		own->reclaimable += change;
		atomic_long_add(change, &all_reclaimable);
		mod_node_page_state(NODE_DATA(node), NR_KERNEL_MISC_RECLAIMABLE, change);
	}
}

/*
 * folio_migrate_mapping() can fail, so it cannot follow the move of the data, into which I/O may
 * start at once. Nor can it come first, since only the slots' locks keep I/O from starting, and
 * on PREEMPT_RT it sleeps. What it checks is not needed: other references never touch the data.
 */
static int migrate(struct address_space *mapping, struct folio *dst, struct folio *src,
		   enum migrate_mode mode)
{
	struct mmck_page_file *file = mapping->host->i_private;
	struct page *from = &src->page, *to = &dst->page;
	struct mmck_pages *pages = file->pages;
	bool moved;

	rcu_read_lock();
	moved = mmck_store_migrate(rcu_dereference(pages->dev->store), from, to);
	if (moved && page_to_nid(from) != page_to_nid(to)) {
		count_held(pages, &to, 1, 1);
		count_held(pages, &from, 1, -1);
		spin_lock(&pages->lock);
		account(pages);
		spin_unlock(&pages->lock);
	}
	rcu_read_unlock();
	if (!moved)
		return -EAGAIN;

	/* Whoever frees @dst from here on waits for its lock. */
	folio_get(dst);
	replace_page_cache_folio(src, dst);
	folio_clear_unevictable(src);
	folio_put(src);
	return 0;
}

static const struct address_space_operations aops = {
	.dirty_folio = noop_dirty_folio,
	.migrate_folio = migrate,
};

static bool add_to_file(struct mmck_page_file *file, struct page *page, gfp_t gfp)
{
	int index = ida_alloc(&file->indices, gfp);

	if (index < 0)
		return false;
	if (filemap_add_folio(file->inode->i_mapping, page_folio(page), index, gfp)) {
		ida_free(&file->indices, index);
		return false;
	}
	folio_unlock(page_folio(page));
	return true;
}

/* Unlocks it too. */
static void remove_from_file(struct folio *folio)
{
	struct mmck_page_file *file = folio->mapping->host->i_private;

	WRITE_ONCE(folio->page.private, 0);
	generic_error_remove_folio(folio->mapping, folio);
	ida_free(&file->indices, folio->index);
	folio_unlock(folio);
}

int mmck_pages_next_node(struct mmck_pages *pages, u32 knob)
{
	if (mmck_node_has_ram(knob))
		return knob;
	return mmck_spread_node(hash_64(atomic_long_inc_return(&pages->turn), 16) << 16);
}

void mmck_pages_set_homes(struct mmck_pages *pages)
{
	struct mmck_store_owner *owner = &pages->dev->owner;
	u32 groups = mmck_store(pages->dev)->nr_groups, knob = owner->config.numa_node;

	for (u32 i = 0; i < groups; i++) {
		int node = mmck_spread_node(U32_MAX / groups * i + U32_MAX / groups / 2);

		if (mmck_node_has_ram(knob))
			node = knob;
		WRITE_ONCE(owner->homes[i],
			   nr_node_ids > 1 && groups >= nr_node_ids ? node : NUMA_NO_NODE);
	}
}

u32 mmck_pages_alloc(struct mmck_pages *pages, int node, gfp_t gfp, struct page **batch, u32 count)
{
	struct mmck_page_file *file = &pages->files[raw_smp_processor_id()];
	/* The cache is everybody's, so whoever has missed is not charged for it. */
	struct mem_cgroup *memcg = set_active_memcg(mmck_root_memcg());
	u32 got;

	gfp |= __GFP_NOMEMALLOC | __GFP_NOWARN;
	for (got = 0; got < count; got++) {
		batch[got] = alloc_pages_node(node, gfp | __GFP_HIGHMEM | __GFP_MOVABLE, 0);
		if (!batch[got])
			break;
		/* The file's tree cannot move, and some nodes have only movable memory. */
		if (!add_to_file(file, batch[got], gfp & ~__GFP_THISNODE)) {
			put_page(batch[got]);
			break;
		}
	}
	set_active_memcg(memcg);
	count_held(pages, batch, got, 1);
	return got;
}

static void free_locked(struct work_struct *work)
{
	struct mmck_pages *pages = container_of(work, struct mmck_pages, free_locked);
	struct page *chain, *page;

	spin_lock(&pages->lock);
	chain = pages->locked;
	pages->locked = NULL;
	spin_unlock(&pages->lock);
	while ((page = mmck_page_pop(&chain))) {
		folio_lock(page_folio(page));
		remove_from_file(page_folio(page));
		put_page(page);
	}
}

void mmck_pages_free(struct mmck_pages *pages, struct page **batch, u32 count)
{
	u32 removed = 0;

	count_held(pages, batch, count, -1);
	for (u32 i = 0; i < count; i++) {
		/* Migration keeps folios locked while it allocates, so its task may be this one. */
		if (folio_trylock(page_folio(batch[i]))) {
			remove_from_file(page_folio(batch[i]));
			batch[removed++] = batch[i];
			continue;
		}
		spin_lock(&pages->lock);
		mmck_page_push(&pages->locked, batch[i]);
		spin_unlock(&pages->lock);
		schedule_work(&pages->free_locked);
	}
	release_pages(batch, removed);
}

long mmck_pages_held(const struct mmck_pages *pages)
{
	long held = 0;

	for (int node = 0; node < nr_node_ids; node++)
		held += atomic_long_read(&pages->nodes[node].held);
	return held;
}

void mmck_pages_account(struct mmck_pages *pages, long floor, long dirty)
{
	spin_lock(&pages->lock);
	WRITE_ONCE(pages->floor, floor);
	WRITE_ONCE(pages->dirty, dirty);
	account(pages);
	spin_unlock(&pages->lock);
}

long mmck_pages_all_reclaimable(void)
{
	return atomic_long_read(&all_reclaimable);
}

long mmck_pages_all_over_floor(void)
{
	return atomic_long_read(&all_over_floor);
}

bool mmck_pages_have(const struct mmck_pages *pages, struct page *page)
{
	int cpu;

	for_each_possible_cpu(cpu)
		if (READ_ONCE(page_folio(page)->mapping) == pages->files[cpu].inode->i_mapping)
			return true;
	return false;
}

int mmck_pages_init(struct mmck_pages *pages, struct mmck_device *dev)
{
	int cpu;

	pages->dev = dev;
	spin_lock_init(&pages->lock);
	INIT_WORK(&pages->free_locked, free_locked);
	pages->nodes = kcalloc(nr_node_ids, sizeof(*pages->nodes), GFP_KERNEL);
	pages->files = kvcalloc(nr_cpu_ids, sizeof(*pages->files), GFP_KERNEL);
	if (!pages->nodes || !pages->files)
		return -ENOMEM;
	for_each_possible_cpu(cpu) {
		struct inode *inode = alloc_anon_inode(mount->mnt_sb);

		if (IS_ERR(inode))
			return PTR_ERR(inode);
		inode->i_mode |= S_IFREG;
		inode->i_private = &pages->files[cpu];
		inode->i_mapping->a_ops = &aops;
		mapping_set_unevictable(inode->i_mapping);
		pages->files[cpu].pages = pages;
		pages->files[cpu].inode = inode;
		ida_init(&pages->files[cpu].indices);
	}
	return 0;
}

void mmck_pages_exit(struct mmck_pages *pages)
{
	if (!pages->dev)
		return;
	flush_work(&pages->free_locked);
	for (int cpu = 0; pages->files && cpu < nr_cpu_ids; cpu++) {
		if (!pages->files[cpu].inode)
			continue;
		WARN_ON_ONCE(!ida_is_empty(&pages->files[cpu].indices));
		iput(pages->files[cpu].inode);
	}
	if (pages->nodes)
		mmck_pages_account(pages, 0, 0);
	kvfree(pages->files);
	kfree(pages->nodes);
}

static int init_fs_context(struct fs_context *fc)
{
	return init_pseudo(fc, FS_MAGIC) ? 0 : -ENOMEM;
}

/* With no owner: the mount would hold the module for ever. */
static struct file_system_type fs_type = {
	.name = "mmclock",
	.init_fs_context = init_fs_context,
	.kill_sb = kill_anon_super,
};

int mmck_pages_mount(void)
{
	mount = kern_mount(&fs_type);
	return PTR_ERR_OR_ZERO(mount);
}

void mmck_pages_unmount(void)
{
	kern_unmount(mount);
}
