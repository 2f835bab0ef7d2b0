// SPDX-License-Identifier: GPL-2.0
/* Compression. */
#include "internal.h"

struct crypto_acomp *crypto_alloc_acomp(const char *name, u32 type, u32 mask)
{
	might_sleep();
	if (!host_setup.compress)
		return ERR_PTR(-ENOENT);
	return kzalloc(1, GFP_KERNEL) ?: ERR_PTR(-ENOMEM);
}

int crypto_acomp_compress(struct acomp_req *request)
{
	/* No caller may be waiting for this. */
	might_sleep();
	request->dlen = host_setup.compress(request->src->data, request->dst->data, request->slen,
					    request->dlen);
	return request->dlen ? 0 : -EINVAL;
}

int host_decompress(const void *from, void *to, int bytes, int room)
{
	BUG_ON(in_interrupt());
	return host_setup.decompress(from, to, bytes, room);
}
