// SPDX-License-Identifier: GPL-2.0
/* A second adopted module, which has no init or exit function. */
#include "adopted.h"

static void *kept;

void *sibling_alloc(size_t size)
{
	return kmalloc(size, GFP_KERNEL);
}
EXPORT_SYMBOL_GPL(sibling_alloc);

void sibling_keep(void *block)
{
	kept = block;
}
EXPORT_SYMBOL_GPL(sibling_keep);

static int let_go(const char *text, const struct kernel_param *param)
{
	kfree(xchg(&kept, NULL));
	return 0;
}
module_param_call(let_go, let_go, NULL, NULL, 0200);
MODULE_PARM_DESC(let_go, "Free the block that rover_adopted left");

MODULE_DESCRIPTION("Another adopted module for rover's selftests");
MODULE_LICENSE("GPL");
