// SPDX-License-Identifier: GPL-2.0
/*
 * A disk for benchmarks in a guest whose clock counts instructions.  Like an NVMe drive, it has a
 * latency, a bandwidth that its requests share, and moves their data at no cost to the CPU.
 *
 * null_blk copies with the CPU, which flatters any cache, and QEMU's own disks answer in the host's
 * time, which does not repeat.  So the data is in the guest's RAM, and is moved by QEMU's LSI
 * 53C895A: that SCSI adapter runs scripts with a memory-to-memory move, and QEMU completes a script
 * within the one instruction that starts it.  The adapter addresses 4 GiB, and has no IOMMU here.
 *
 * With the parameter "model", it has the timing of one of models.h instead, and is large.  Only its
 * start then keeps data: the rest drops what is written, and reads as zeroes.
 */
#include <linux/blk-mq.h>
#include <linux/hrtimer.h>
#include <linux/module.h>
#include <linux/pci.h>
#include <linux/sizes.h>

#include "models.h"

#define LSI_BAR 1
#define LSI_SCRIPT_POINTER 0x2c /* a write starts the script */
#define LSI_MOVE 0xc0000000 /* with the length; then the source and the destination */
#define LSI_STOP 0x98080000 /* with an interrupt, which is masked; then a word of no use here */
#define MAX_MOVES 64 /* QEMU interrupts a script after 100 instructions */

#define CHUNK_SIZE SZ_2M
/* As in a common NVMe drive */
#define MAX_REQUEST SZ_512K
#define MAX_SEGMENTS 128
#define QUEUE_DEPTH 1023

#define MODEL_MIB SZ_64K
#define MODEL_SEGMENTS 512

static unsigned int mib = 256;
module_param(mib, uint, 0444);
MODULE_PARM_DESC(mib, "How many MiB keep data; without a model, that is the size");

static char *model_name;
module_param_named(model, model_name, charp, 0444);
MODULE_PARM_DESC(model, "nvme, cloud, hdd or shallow, in place of latency_us and mb_per_s");

static unsigned int latency_us = 80;
module_param(latency_us, uint, 0644);
MODULE_PARM_DESC(latency_us, "What each request waits before its transfer");

static unsigned int mb_per_s = 3000;
module_param(mb_per_s, uint, 0644);
MODULE_PARM_DESC(mb_per_s, "The speed of the transfers, which take turns");

static void __iomem *registers;
static const struct model *model;
static u32 *chunks; /* their physical addresses; one more follows, which stays zero */
static unsigned int nr_chunks;

/* Protects the next three. */
static DEFINE_SPINLOCK(lock);
static __le32 *script;
static ktime_t busy_until;
static struct model_state state;

/* Runs the script, up to @end. */
static void run_script(__le32 *end)
{
	*end = cpu_to_le32(LSI_STOP);
	writel(virt_to_phys(script), registers + LSI_SCRIPT_POINTER);
	WARN_ONCE(readl(registers + LSI_SCRIPT_POINTER) != virt_to_phys(end + 2),
		  "the adapter did not move all data");
}

static __le32 *add_move(__le32 *next, u32 from, u32 to, u32 len)
{
	if (next == script + 3 * MAX_MOVES) {
		run_script(next);
		next = script;
	}
	*next++ = cpu_to_le32(LSI_MOVE | len);
	*next++ = cpu_to_le32(from);
	*next++ = cpu_to_le32(to);
	return next;
}

static void move_data(struct request *rq)
{
	u64 at = blk_rq_pos(rq) << SECTOR_SHIFT;
	struct req_iterator iter;
	__le32 *next = script;
	struct bio_vec vec;

	rq_for_each_bvec(vec, rq, iter) {
		u32 memory = bvec_phys(&vec), left = vec.bv_len;

		while (left) {
			u32 chunk = min_t(u64, at / CHUNK_SIZE, nr_chunks);
			u32 stored = chunks[chunk] + at % CHUNK_SIZE;
			u32 len = min_t(u32, left, CHUNK_SIZE - at % CHUNK_SIZE);

			if (req_op(rq) == REQ_OP_READ)
				next = add_move(next, stored, memory, len);
			else if (chunk < nr_chunks)
				next = add_move(next, memory, stored, len);
			at += len;
			memory += len;
			left -= len;
		}
	}
	run_script(next);
}

static ktime_t plain_end(struct request *rq)
{
	busy_until = max(busy_until, ktime_add_us(ktime_get(), latency_us));
	busy_until += blk_rq_bytes(rq) * NSEC_PER_USEC / max(mb_per_s, 1U);
	return busy_until;
}

static blk_status_t queue_request(struct blk_mq_hw_ctx *hctx, const struct blk_mq_queue_data *data)
{
	struct request *rq = data->rq;

	blk_mq_start_request(rq);
	guard(spinlock)(&lock);
	move_data(rq);
	hrtimer_start(blk_mq_rq_to_pdu(rq), model ? model_end(model, &state, rq) : plain_end(rq),
		      HRTIMER_MODE_ABS);
	return BLK_STS_OK;
}

static enum hrtimer_restart end_request(struct hrtimer *timer)
{
	blk_mq_end_request(blk_mq_rq_from_pdu(timer), BLK_STS_OK);
	return HRTIMER_NORESTART;
}

static int init_request(struct blk_mq_tag_set *set, struct request *rq, unsigned int queue,
			unsigned int node)
{
	struct hrtimer *timer = blk_mq_rq_to_pdu(rq);

	hrtimer_init(timer, CLOCK_MONOTONIC, HRTIMER_MODE_ABS);
	timer->function = end_request;
	return 0;
}

static int __init find_model(void)
{
	if (!model_name)
		return 0;
	for (model = models; model < models + ARRAY_SIZE(models); model++)
		if (!strcmp(model->name, model_name))
			return 0;
	pr_err("dma-disk: there is no model %s\n", model_name);
	return -EINVAL;
}

static int __init find_adapter(void)
{
	struct pci_dev *pci = pci_get_device(PCI_VENDOR_ID_LSI_LOGIC, PCI_DEVICE_ID_LSI_53C895A,
					     NULL);

	if (!pci || totalram_pages() > SZ_2G / PAGE_SIZE || pci_enable_device(pci)) {
		pr_err("dma-disk: needs QEMU's lsi53c895a, and at most 2 GiB of RAM\n");
		return -ENODEV;
	}
	pci_set_master(pci);
	registers = pci_iomap(pci, LSI_BAR, 0);
	return registers ? 0 : -ENOMEM;
}

static int __init take_memory(void)
{
	nr_chunks = DIV_ROUND_UP(mib, CHUNK_SIZE / SZ_1M);
	script = kcalloc(3 * MAX_MOVES + 2, sizeof(*script), GFP_KERNEL);
	chunks = kcalloc(nr_chunks + 1, sizeof(*chunks), GFP_KERNEL);
	if (!script || !chunks)
		return -ENOMEM;
	for (unsigned int i = 0; i <= nr_chunks; i++) {
		struct page *page = alloc_pages(GFP_KERNEL | __GFP_ZERO, get_order(CHUNK_SIZE));

		if (!page)
			return -ENOMEM;
		chunks[i] = page_to_phys(page);
	}
	return 0;
}

static int __init add_dma_disk(void)
{
	static const struct block_device_operations operations = { .owner = THIS_MODULE };
	static const struct blk_mq_ops queue_operations = {
		.queue_rq = queue_request,
		.init_request = init_request,
	};
	static struct blk_mq_tag_set tags = {
		.ops = &queue_operations,
		.nr_hw_queues = 1,
		.queue_depth = QUEUE_DEPTH,
		.numa_node = NUMA_NO_NODE,
		.cmd_size = sizeof(struct hrtimer),
		.flags = BLK_MQ_F_SHOULD_MERGE | BLK_MQ_F_NO_SCHED_BY_DEFAULT,
	};
	struct queue_limits limits = {
		.max_hw_sectors = MAX_REQUEST >> SECTOR_SHIFT,
		.max_segments = MAX_SEGMENTS,
		.max_segment_size = MAX_REQUEST,
	};
	struct gendisk *disk;
	int r;

	if (model) {
		tags.queue_depth = model->depth;
		limits = (struct queue_limits){
			.max_hw_sectors = model->max_kib * (SZ_1K >> SECTOR_SHIFT),
			.max_segments = MODEL_SEGMENTS,
			.features = model->features,
		};
	}
	r = blk_mq_alloc_tag_set(&tags);
	if (r)
		return r;
	disk = blk_mq_alloc_disk(&tags, &limits, NULL);
	if (IS_ERR(disk))
		return PTR_ERR(disk);
	strscpy(disk->disk_name, "dma-disk");
	disk->fops = &operations;
	disk->flags = GENHD_FL_NO_PART;
	set_capacity(disk, (sector_t)(model ? MODEL_MIB : mib) * (SZ_1M >> SECTOR_SHIFT));
	return add_disk(disk);
}

/* The guest ends with the benchmark, or with a failure here, so nothing is ever given back. */
static int __init dma_disk_init(void)
{
	return find_model() ?: find_adapter() ?: take_memory() ?: add_dma_disk();
}
module_init(dma_disk_init);

MODULE_DESCRIPTION("A disk with a latency and a bandwidth, for benchmarks under QEMU");
MODULE_LICENSE("GPL");
