/* SPDX-License-Identifier: GPL-2.0 */
/* Comes after stand-ins.h in each of the module's files, and sends what has a price to hooks.c. */
#ifndef MANY_CPUS_HOOKS_H
#define MANY_CPUS_HOOKS_H

void *model_kmalloc(size_t bytes, gfp_t gfp);
void model_kfree(const void *p);
void model_copy_page(void);
void model_spin_lock(spinlock_t *lock);
bool model_spin_trylock(spinlock_t *lock);
void model_spin_unlock(spinlock_t *lock);
int model_mutex_lock(struct mutex *mutex, int state, const char *function);
bool model_mutex_trylock(struct mutex *mutex);
void model_mutex_unlock(struct mutex *mutex);
struct workqueue_struct *model_note_workqueue(struct workqueue_struct *wq, unsigned int flags);
bool model_queue_work(struct workqueue_struct *wq, struct work_struct *work);

#ifdef MANY_CPUS_MODULE
#undef smp_mb
/* For ThreadSanitizer the stand-in writes a variable, which would be a line that all share. */
#define smp_mb() barrier()
#undef copy_page
#define copy_page(to, from) ((void)(to), (void)(from), model_copy_page())
#define kmalloc model_kmalloc
#define kfree model_kfree
#define spin_lock model_spin_lock
#define spin_trylock model_spin_trylock
#define spin_unlock model_spin_unlock
#define host_mutex_lock model_mutex_lock
#define mutex_trylock model_mutex_trylock
#define mutex_unlock model_mutex_unlock
#define alloc_workqueue(name, flags, ...) \
	model_note_workqueue(alloc_workqueue(name, flags, __VA_ARGS__), flags)
#define queue_work model_queue_work
#endif

#endif
