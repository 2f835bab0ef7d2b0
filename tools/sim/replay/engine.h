/* SPDX-License-Identifier: GPL-2.0 */
/* The replay of whole requests through the module itself, on the stand-in kernel of host/. */
#ifndef SIM_ENGINE_H
#define SIM_ENGINE_H

#include "../trace/source.h"
#include "run.h"

/* The module's least cache, 1M. */
#define SIM_ENGINE_MIN_BLOCKS 256

void sim_engine_defaults(struct sim_engine_settings *settings);
void sim_engine_set_disk(struct sim_engine_settings *settings, const char *name);
/* Replays @source from an empty cache of @blocks blocks. @label is for the progress line. */
struct sim_counts sim_engine_run(struct sim_source *source, const struct mmck_policy_type *type,
				 u64 blocks, const struct sim_settings *settings,
				 const char *label);

#endif
