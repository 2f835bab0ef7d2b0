/* SPDX-License-Identifier: GPL-2.0 */
/* Files with no name, and their folios. A folio is one page. */
#ifndef HOST_LINUX_PAGEMAP_H
#define HOST_LINUX_PAGEMAP_H

#include <linux/mm.h>
#include <linux/spinlock.h>

enum migrate_mode {
	MIGRATE_SYNC
};

struct address_space_operations {
	void *dirty_folio;
	int (*migrate_folio)(struct address_space *mapping, struct folio *dst, struct folio *src,
			     enum migrate_mode mode);
};

struct address_space {
	struct inode *host;
	const struct address_space_operations *a_ops;
	spinlock_t lock; /* the tree's; covers @nrpages */
	unsigned long nrpages;
};

struct inode {
	unsigned int i_mode;
	void *i_private;
	struct address_space *i_mapping, i_data;
};

struct fs_context;

struct file_system_type {
	const char *name;
	int (*init_fs_context)(struct fs_context *fc);
	void *kill_sb;
};

struct vfsmount {
	struct super_block *mnt_sb;
};

#ifndef S_IFREG
#define S_IFREG 0100000
#endif
#define noop_dirty_folio NULL
#define kill_anon_super NULL
#define init_pseudo(fc, magic) (fc)
#define mapping_set_unevictable(mapping) ((void)(mapping))
#define folio_clear_unevictable(folio) ((void)(folio))

struct vfsmount *kern_mount(struct file_system_type *type);
#define kern_unmount kfree
struct inode *alloc_anon_inode(struct super_block *sb);
void iput(struct inode *inode);

#define page_folio(p) ((struct folio *)(p))
#define folio_get(f) ((void)__atomic_add_fetch(&(f)->references, 1, __ATOMIC_RELAXED))
#define folio_put(f) put_page(&(f)->page)
#define folio_trylock(f) (!xchg(&(f)->locked, true))
void folio_lock(struct folio *folio);
void folio_unlock(struct folio *folio);
void release_pages(struct page **pages, int count);

int filemap_add_folio(struct address_space *mapping, struct folio *folio, unsigned long index,
		      gfp_t gfp);
int generic_error_remove_folio(struct address_space *mapping, struct folio *folio);
void replace_page_cache_folio(struct folio *old, struct folio *new);

/* There are no memory cgroups. */
#define set_active_memcg(memcg) ({ (struct mem_cgroup *)(memcg); })

/* It only counts, and gives no number twice. */
struct ida {
	atomic_t next, in_use;
};

#define ida_init(ida) memset(ida, 0, sizeof(*(ida)))
int ida_alloc(struct ida *ida, gfp_t gfp);
#define ida_free(ida, id) atomic_dec(&(ida)->in_use)
#define ida_is_empty(ida) (!atomic_read(&(ida)->in_use))

#endif
