/* SPDX-License-Identifier: GPL-2.0 */
/* The crypto API's lz4, and the library's. The machine's setup says what does the work. */
#ifndef HOST_CRYPTO_ACOMPRESS_H
#define HOST_CRYPTO_ACOMPRESS_H

#include <linux/mm.h>

#define IS_BUILTIN(option) true
#define CRYPTO_ALG_ASYNC 0

struct scatterlist {
	void *data;
};

struct acomp_req {
	struct scatterlist *src, *dst;
	unsigned int slen, dlen;
};

#define sg_init_one(sg, buffer, bytes) ((void)((sg)->data = (buffer)))

struct crypto_acomp *crypto_alloc_acomp(const char *name, u32 type, u32 mask);
#define crypto_free_acomp(codec) kfree(codec)
#define acomp_request_alloc(codec) kzalloc(sizeof(struct acomp_req), GFP_KERNEL)
#define acomp_request_free(request) kfree(request)
#define acomp_request_set_params(request, ...) \
	((void)(*(request) = (struct acomp_req){ __VA_ARGS__ }))
int crypto_acomp_compress(struct acomp_req *request);

/* The library itself has that name. */
#define LZ4_decompress_safe host_decompress
int host_decompress(const void *from, void *to, int bytes, int room);

#endif
