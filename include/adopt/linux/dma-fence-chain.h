/* SPDX-License-Identifier: GPL-2.0 */
/* The kernel frees a link of a chain, and the call that makes one is a macro in the driver. */
#ifndef _ROVER_ADOPT_DMA_FENCE_CHAIN_H
#define _ROVER_ADOPT_DMA_FENCE_CHAIN_H

#include_next <linux/dma-fence-chain.h>

#if defined(ROVER_ADOPTED) && defined(dma_fence_chain_alloc)
#undef dma_fence_chain_alloc
#define dma_fence_chain_alloc() \
	((struct dma_fence_chain *)__rover_alloc(sizeof(struct dma_fence_chain), \
						 GFP_KERNEL | __ROVER_GFP_KEEP))
#endif

#endif /* _ROVER_ADOPT_DMA_FENCE_CHAIN_H */
