// SPDX-License-Identifier: GPL-2.0
/*
 * rover's allocators and their peers in the kernel, behind one interface. The
 * parameters here choose a kind, and what is asked of it.
 */
#include <linux/mempool.h>
#include <linux/module.h>

#include "client.h"

struct request client_request = { .size = 64 };
module_param_named(size, client_request.size, ulong, 0200);
MODULE_PARM_DESC(size, "The size of a block");
module_param_named(align, client_request.align, ulong, 0200);
MODULE_PARM_DESC(align, "Its alignment, or 0 for the allocator's own");
module_param_named(atomic, client_request.atomic, bool, 0200);
MODULE_PARM_DESC(atomic, "Allocate with GFP_ATOMIC and not GFP_KERNEL");

static const struct request *const want = &client_request;

/* Arenas and stacks go without, so that thousands of them cost no files. */
static const char *new_name(void)
{
	static unsigned int serial;
	static char name[16];

	snprintf(name, sizeof(name), "a%u", serial++);
	return name;
}

static void *general_alloc(void *unused, gfp_t gfp)
{
	if (want->align)
		return rover_alloc_aligned(client_zone, want->size, want->align, gfp);
	return rover_alloc(client_zone, want->size, gfp);
}

static void *nogrow_alloc(void *unused, gfp_t gfp)
{
	return rover_alloc_nogrow(client_zone, want->size);
}

static void *pages_alloc(void *unused, gfp_t gfp)
{
	return rover_alloc_pages(client_zone, get_order(want->size), gfp);
}

static void any_free(void *unused, void *ptr)
{
	rover_free(ptr);
}

static void *cache_create(unsigned int count)
{
	return rover_cache_create(client_zone, new_name(), want->size,
				  &(struct rover_cache_params){ .align = want->align });
}

static int construct(void *obj, void *arg, gfp_t gfp)
{
	return 0;
}

static void destruct(void *obj, void *arg)
{
}

static void *create_with_destructor(void (*dtor)(void *obj, void *arg))
{
	const struct rover_cache_params params = {
		.align = want->align, .ctor = construct, .dtor = dtor,
	};

	return rover_cache_create(client_zone, new_name(), want->size, &params);
}

static void *constructed_create(unsigned int count)
{
	return create_with_destructor(destruct);
}

static void *stalling_create(unsigned int count)
{
	return create_with_destructor(stalling_destruct);
}

static void *cache_alloc(void *cache, gfp_t gfp)
{
	return rover_cache_alloc(cache, gfp);
}

static void cache_destroy(void *cache)
{
	rover_cache_destroy(cache);
}

static void *pool_create(unsigned int count)
{
	return rover_pool_create(client_zone, new_name(), want->size, count,
				 &(struct rover_pool_params){ .align = want->align });
}

static void *pool_alloc(void *pool, gfp_t gfp)
{
	return rover_pool_alloc(pool);
}

static void pool_free(void *pool, void *ptr)
{
	rover_pool_free(pool, ptr);
}

static void pool_destroy(void *pool)
{
	rover_pool_destroy(pool);
}

static void *heap_create(unsigned int count)
{
	return rover_heap_create(client_zone, new_name(), NULL);
}

static void *heap_alloc(void *heap, gfp_t gfp)
{
	if (want->align)
		return rover_heap_alloc_aligned(heap, want->size, want->align, gfp);
	return rover_heap_alloc(heap, want->size, gfp);
}

static void heap_destroy(void *heap)
{
	rover_heap_destroy(heap);
}

static void *arena_create(unsigned int count)
{
	return rover_arena_create(client_zone, NULL, NULL);
}

static void *arena_alloc(void *arena, gfp_t gfp)
{
	return rover_arena_alloc(arena, want->size, want->align ?: sizeof(long), gfp);
}

static void arena_reset(void *arena)
{
	rover_arena_reset(arena);
}

static void arena_destroy(void *arena)
{
	rover_arena_destroy(arena);
}

static void *stack_create(unsigned int count)
{
	return rover_stack_create(client_zone, NULL, NULL);
}

static void *stack_push(void *stack, gfp_t gfp)
{
	return rover_stack_push(stack, want->size, want->align ?: sizeof(long), gfp);
}

static void stack_pop(void *stack, void *ptr)
{
	rover_stack_pop(stack, ptr);
}

static void stack_destroy(void *stack)
{
	rover_stack_destroy(stack);
}

/* kmalloc() aligns only a power of two. */
static size_t kmalloc_size(void)
{
	return want->align ? roundup_pow_of_two(max(want->size, want->align)) : want->size;
}

static void *peer_kmalloc(void *unused, gfp_t gfp)
{
	return kmalloc(kmalloc_size(), gfp);
}

static void peer_kfree(void *unused, void *ptr)
{
	kfree(ptr);
}

static void *peer_pages_alloc(void *unused, gfp_t gfp)
{
	return (void *)__get_free_pages(gfp, get_order(want->size));
}

static void peer_pages_free(void *unused, void *ptr)
{
	free_pages((unsigned long)ptr, get_order(want->size));
}

static void *peer_cache_create(unsigned int count)
{
	return kmem_cache_create("rover_client", want->size, want->align, 0, NULL) ?:
	       ERR_PTR(-ENOMEM);
}

static void *peer_cache_alloc(void *cache, gfp_t gfp)
{
	return kmem_cache_alloc(cache, gfp);
}

static void peer_cache_free(void *cache, void *ptr)
{
	kmem_cache_free(cache, ptr);
}

static void peer_cache_destroy(void *cache)
{
	kmem_cache_destroy(cache);
}

static void *peer_pool_create(unsigned int count)
{
	return mempool_create_kmalloc_pool(count, kmalloc_size()) ?: ERR_PTR(-ENOMEM);
}

static void *peer_pool_alloc(void *pool, gfp_t gfp)
{
	return mempool_alloc(pool, gfp);
}

static void peer_pool_free(void *pool, void *ptr)
{
	mempool_free(ptr, pool);
}

static void peer_pool_destroy(void *pool)
{
	mempool_destroy(pool);
}

static const struct kind kinds[] = {
	{ "general", NULL, general_alloc, any_free },
	{ "nogrow", NULL, nogrow_alloc, any_free },
	{ "pages", NULL, pages_alloc, any_free },
	{ "cache", cache_create, cache_alloc, any_free, NULL, cache_destroy },
	{ "constructed", constructed_create, cache_alloc, any_free, NULL, cache_destroy },
	{ "stalling", stalling_create, cache_alloc, any_free, NULL, stalling_destroy },
	{ "pool", pool_create, pool_alloc, pool_free, NULL, pool_destroy },
	{ "heap", heap_create, heap_alloc, any_free, NULL, heap_destroy },
	{ "arena", arena_create, arena_alloc, NULL, arena_reset, arena_destroy },
	{ "stack", stack_create, stack_push, stack_pop, NULL, stack_destroy },

	{ "kmalloc", NULL, peer_kmalloc, peer_kfree, .peer = true },
	{ "alloc_pages", NULL, peer_pages_alloc, peer_pages_free, .peer = true },
	{ "kmem_cache", peer_cache_create, peer_cache_alloc, peer_cache_free, NULL,
	  peer_cache_destroy, .peer = true },
	{ "mempool", peer_pool_create, peer_pool_alloc, peer_pool_free, NULL,
	  peer_pool_destroy, .peer = true },
};

const struct kind *client_kind = kinds;

static int set_kind(const char *name, const struct kernel_param *param)
{
	for (unsigned int i = 0; i < ARRAY_SIZE(kinds); i++) {
		if (sysfs_streq(name, kinds[i].name)) {
			client_kind = &kinds[i];
			return 0;
		}
	}
	return -EINVAL;
}
module_param_call(kind, set_kind, NULL, NULL, 0200);
MODULE_PARM_DESC(kind, "The kind of allocator to create");
