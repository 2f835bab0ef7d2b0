/* SPDX-License-Identifier: GPL-2.0 */
#undef TRACE_SYSTEM
#define TRACE_SYSTEM mmclock

#if !defined(MMCLOCK_TRACE_H) || defined(TRACE_HEADER_MULTI_READ)
#define MMCLOCK_TRACE_H

#include <linux/fs.h>
#include <linux/tracepoint.h>
#include <mmclock/policy.h>

/* clang-format off */
DECLARE_EVENT_CLASS(mmclock_access,
		    TP_PROTO(dev_t dev, u64 block, bool write),
		    TP_ARGS(dev, block, write),
		    TP_STRUCT__entry(__field(dev_t, dev)
				     __field(u64, block)
				     __field(bool, write)),
		    TP_fast_assign(__entry->dev = dev;
				   __entry->block = block;
				   __entry->write = write;),
		    TP_printk("dev=%d:%d block=%llu op=%s", MAJOR(__entry->dev),
			      MINOR(__entry->dev), __entry->block,
			      __entry->write ? "write" : "read"));

DEFINE_EVENT(mmclock_access, mmclock_hit,
	     TP_PROTO(dev_t dev, u64 block, bool write),
	     TP_ARGS(dev, block, write));

DEFINE_EVENT(mmclock_access, mmclock_miss,
	     TP_PROTO(dev_t dev, u64 block, bool write),
	     TP_ARGS(dev, block, write));

TRACE_EVENT(mmclock_evict,
	    TP_PROTO(dev_t dev, u64 block),
	    TP_ARGS(dev, block),
	    TP_STRUCT__entry(__field(dev_t, dev)
			     __field(u64, block)),
	    TP_fast_assign(__entry->dev = dev;
			   __entry->block = block;),
	    TP_printk("dev=%d:%d block=%llu", MAJOR(__entry->dev), MINOR(__entry->dev),
		      __entry->block));

TRACE_EVENT(mmclock_writeback,
	    TP_PROTO(dev_t dev, u64 block, u32 blocks, u32 early, int error),
	    TP_ARGS(dev, block, blocks, early, error),
	    TP_STRUCT__entry(__field(dev_t, dev)
			     __field(u64, block)
			     __field(u32, blocks)
			     __field(u32, early)
			     __field(int, error)),
	    TP_fast_assign(__entry->dev = dev;
			   __entry->block = block;
			   __entry->blocks = blocks;
			   __entry->early = early;
			   __entry->error = error;),
	    TP_printk("dev=%d:%d block=%llu blocks=%u early=%u error=%d", MAJOR(__entry->dev),
		      MINOR(__entry->dev), __entry->block, __entry->blocks, __entry->early,
		      __entry->error));

TRACE_EVENT(mmclock_flush,
	    TP_PROTO(dev_t dev, u32 requests, int error),
	    TP_ARGS(dev, requests, error),
	    TP_STRUCT__entry(__field(dev_t, dev)
			     __field(u32, requests)
			     __field(int, error)),
	    TP_fast_assign(__entry->dev = dev;
			   __entry->requests = requests;
			   __entry->error = error;),
	    TP_printk("dev=%d:%d requests=%u error=%d", MAJOR(__entry->dev), MINOR(__entry->dev),
		      __entry->requests, __entry->error));

TRACE_EVENT(mmclock_epoch,
	    TP_PROTO(dev_t dev, u32 shard, const struct mmck_policy_state *state),
	    TP_ARGS(dev, shard, state),
	    TP_STRUCT__entry(__field(dev_t, dev)
			     __field(u32, shard)
			     __field(u64, epoch)
			     __field(u32, hit_permille)
			     __field(u32, eviction_permille)
			     __field(u32, threshold)
			     __field(u32, write_weight)),
	    TP_fast_assign(__entry->dev = dev;
			   __entry->shard = shard;
			   __entry->epoch = state->epoch;
			   __entry->hit_permille = state->hit_permille;
			   __entry->eviction_permille = state->eviction_permille;
			   __entry->threshold = state->threshold;
			   __entry->write_weight = state->write_weight;),
	    TP_printk("dev=%d:%d shard=%u epoch=%llu H=%u E=%u P=%u W=%u", MAJOR(__entry->dev),
		      MINOR(__entry->dev), __entry->shard, __entry->epoch, __entry->hit_permille,
		      __entry->eviction_permille, __entry->threshold, __entry->write_weight));
/* clang-format on */

#endif

#undef TRACE_INCLUDE_PATH
#define TRACE_INCLUDE_PATH store
#undef TRACE_INCLUDE_FILE
#define TRACE_INCLUDE_FILE trace
#include <trace/define_trace.h>
