/* SPDX-License-Identifier: GPL-2.0 */
/* Spinlocks, which report a use that an interrupt could deadlock with. */
#ifndef HOST_LINUX_SPINLOCK_H
#define HOST_LINUX_SPINLOCK_H

#include <linux/sched.h>

typedef struct {
	struct task_struct *owner;
	bool used_in_interrupt, used_with_irqs_on;
} spinlock_t, raw_spinlock_t;

#define DEFINE_SPINLOCK(name) spinlock_t name = {}
#define spin_lock_init(lock) ((void)(*(lock) = (spinlock_t){}))
#define lockdep_is_held(lock) (__atomic_load_n(&(lock)->owner, __ATOMIC_RELAXED) == current)
#define lockdep_assert_held(lock) lockdep_assert(lockdep_is_held(lock))

bool spin_trylock(spinlock_t *lock);
void spin_lock(spinlock_t *lock);
void spin_unlock(spinlock_t *lock);

static inline unsigned long host_irq_save(void)
{
	bool before = current->irqs_off;

	current->irqs_off = true;
	return before;
}

#define local_irq_save(flags) ((flags) = host_irq_save())
#define local_irq_restore(flags) (current->irqs_off = (flags))
#define spin_lock_irqsave(lock, flags) (local_irq_save(flags), spin_lock(lock))
#define spin_unlock_irqrestore(lock, flags) (spin_unlock(lock), (void)local_irq_restore(flags))
/* Its unlock would turn interrupts on for a caller that has them off. */
#define spin_lock_irq(lock) (BUG_ON(host_irq_save()), spin_lock(lock))
#define spin_unlock_irq(lock) spin_unlock_irqrestore(lock, false)

#define raw_spin_lock_init spin_lock_init
#define raw_spin_trylock spin_trylock
#define raw_spin_lock spin_lock
#define raw_spin_unlock spin_unlock
#define raw_spin_lock_irqsave spin_lock_irqsave
#define raw_spin_unlock_irqrestore spin_unlock_irqrestore

#endif
