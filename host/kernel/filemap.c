// SPDX-License-Identifier: GPL-2.0
/* The folios of files, and their migration. */
#include "internal.h"

struct vfsmount *kern_mount(struct file_system_type *type)
{
	return kzalloc(sizeof(struct vfsmount), GFP_KERNEL) ?: ERR_PTR(-ENOMEM);
}

struct inode *alloc_anon_inode(struct super_block *sb)
{
	struct inode *inode = kzalloc(sizeof(*inode), GFP_KERNEL);

	if (!inode)
		return ERR_PTR(-ENOMEM);
	inode->i_mapping = &inode->i_data;
	inode->i_data.host = inode;
	return inode;
}

void iput(struct inode *inode)
{
	host_may_sleep("iput()");
	if (inode->i_data.nrpages)
		host_bug("a file goes that still has %lu pages", inode->i_data.nrpages);
	kfree(inode);
}

int ida_alloc(struct ida *ida, gfp_t gfp)
{
	int id = atomic_fetch_inc(&ida->next) & INT_MAX;

	/* Like the tree below, it allocates for only a few of its entries. */
	if (!(id % BITS_PER_LONG) && host_allocation_fails(gfp))
		return -ENOMEM;
	atomic_inc(&ida->in_use);
	return id;
}

void folio_lock(struct folio *folio)
{
	host_may_sleep("folio_lock()");
	while (!folio_trylock(folio))
		host_sleep(NSEC_PER_MSEC);
}

void folio_unlock(struct folio *folio)
{
	BUG_ON(!xchg(&folio->locked, false));
}

void release_pages(struct page **pages, int count)
{
	for (int i = 0; i < count; i++)
		put_page(pages[i]);
}

static void change_tree(struct address_space *mapping, struct folio *folio, int change)
{
	BUG_ON(!READ_ONCE(folio->locked));
	spin_lock_irq(&mapping->lock);
	mapping->nrpages += change;
	folio->mapping = change > 0 ? mapping : NULL;
	spin_unlock_irq(&mapping->lock);
	host_page_set_movable(&folio->page, change > 0);
	if (change > 0)
		folio_get(folio);
	else
		folio_put(folio);
}

int filemap_add_folio(struct address_space *mapping, struct folio *folio, unsigned long index,
		      gfp_t gfp)
{
	if (index % BITS_PER_LONG == 1 && host_allocation_fails(gfp))
		return -ENOMEM;
	BUG_ON(folio->mapping || !folio_trylock(folio));
	folio->index = index;
	change_tree(mapping, folio, 1);
	return 0;
}

int generic_error_remove_folio(struct address_space *mapping, struct folio *folio)
{
	BUG_ON(folio->mapping != mapping);
	change_tree(mapping, folio, -1);
	return 0;
}

void replace_page_cache_folio(struct folio *old, struct folio *new)
{
	new->index = old->index;
	change_tree(old->mapping, new, 1);
	change_tree(old->mapping, old, -1);
}

static bool migrate_locked(struct folio *src)
{
	struct page *to = alloc_pages_node(host_random(nr_node_ids), GFP_KERNEL, 0);
	bool moved;

	if (!to)
		return false;
	BUG_ON(!folio_trylock(page_folio(to)));
	moved = !src->mapping->a_ops->migrate_folio(src->mapping, page_folio(to), src,
						    MIGRATE_SYNC);
	/* So that whoever still uses it is found out. */
	if (moved && !host_ram.hollow)
		memset(page_address(&src->page), HOST_POISON, PAGE_SIZE);
	folio_unlock(page_folio(to));
	put_page(to);
	return moved;
}

bool host_migrate(u64 delay_ns)
{
	struct folio *src = page_folio(host_isolate_page());
	bool moved = false;

	if (!src)
		return false;
	if (folio_trylock(src)) {
		if (delay_ns)
			host_sleep(delay_ns);
		moved = src->mapping && migrate_locked(src);
		folio_unlock(src);
	}
	folio_put(src);
	return moved;
}
