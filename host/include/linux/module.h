/* SPDX-License-Identifier: GPL-2.0 */
/* The one module, which host_boot() loads. */
#ifndef HOST_LINUX_MODULE_H
#define HOST_LINUX_MODULE_H

extern int (*const host_module_init)(void);
extern void (*const host_module_exit)(void);

#define module_init(function) int (*const host_module_init)(void) = function
#define module_exit(function) void (*const host_module_exit)(void) = function

#define THIS_MODULE NULL
#define MODULE_DESCRIPTION(text)
#define MODULE_SOFTDEP(text) MODULE_LICENSE(text)
#define MODULE_LICENSE(text)
#define MODULE_VERSION(text)
#define MODULE_ALIAS(text)

#endif
