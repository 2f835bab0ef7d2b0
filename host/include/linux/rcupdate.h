/* SPDX-License-Identifier: GPL-2.0 */
/* RCU. Only rcu_read_lock() holds up a grace period; a spinlock or an interrupt does not. */
#ifndef HOST_LINUX_RCUPDATE_H
#define HOST_LINUX_RCUPDATE_H

#include <linux/sched.h>

extern u64 host_grace_period;

static inline void rcu_read_lock(void)
{
	if (!current->rcu_depth++)
		smp_store_mb(current->rcu_began, smp_load_acquire(&host_grace_period));
}

static inline void rcu_read_unlock(void)
{
	BUG_ON(!current->rcu_depth);
	if (!--current->rcu_depth)
		smp_store_release(&current->rcu_began, 0);
}

#define rcu_read_lock_held() (current->rcu_depth > 0)

void synchronize_rcu(void);
#define synchronize_rcu_expedited synchronize_rcu

#define rcu_access_pointer(p) smp_load_acquire(&(p))
#define rcu_dereference(p) (BUG_ON(!current->rcu_depth), rcu_access_pointer(p))
#define rcu_dereference_protected(p, condition) __atomic_load_n(&(p), __ATOMIC_ACQUIRE)
#define rcu_dereference_check(p, condition) rcu_access_pointer(p)
#define rcu_dereference_raw(p) rcu_access_pointer(p)
#define rcu_assign_pointer(p, v) smp_store_release(&(p), v)
#define RCU_INIT_POINTER(p, v) WRITE_ONCE(p, v)

static inline void list_add_tail_rcu(struct list_head *entry, struct list_head *list)
{
	entry->next = list;
	entry->prev = list->prev;
	smp_store_release(&list->prev->next, entry);
	list->prev = entry;
}

static inline void list_del_rcu(struct list_head *entry)
{
	entry->next->prev = entry->prev;
	smp_store_release(&entry->prev->next, entry->next);
}

#define HOST_NEXT_RCU(at, list, pos, member)                               \
	({                                                                 \
		struct list_head *host_next = rcu_dereference((at)->next); \
		HOST_ENTRY(host_next, list, pos, member);                  \
	})
#define list_for_each_entry_rcu(pos, list, member)              \
	for (pos = HOST_NEXT_RCU(list, list, pos, member); pos; \
	     pos = HOST_NEXT_RCU(&pos->member, list, pos, member))

#endif
