// SPDX-License-Identifier: GPL-2.0
/* Stacks: blocks are freed newest first, and in no other order. */
#include "lib/harness.h"

RVT_KINDS(stack, kind->type == RVT_STACK);

static void *must_push(struct kunit *test, struct rover_stack *stack, size_t size)
{
	return RVT_MUST(test, rover_stack_push(stack, size, 8, GFP_KERNEL));
}

static void pop_makes_room_for_the_next_push(struct kunit *test)
{
	struct rover_stack *stack = rvt_subject(test)->handle;
	void *a = must_push(test, stack, 100), *b = must_push(test, stack, 100);

	memset(b, 0x11, 100);
	KUNIT_EXPECT_TRUE(test, b >= a + 100);
	KUNIT_EXPECT_EQ(test, rover_stack_pop(stack, b), 0);
	KUNIT_EXPECT_PTR_EQ(test, rover_stack_push(stack, 50, 8, GFP_KERNEL | __GFP_ZERO), b);
	KUNIT_EXPECT_TRUE(test, rvt_filled(b, 0, 50));
	KUNIT_EXPECT_EQ(test, rvt_stack_stats(test, stack)->used, 150);
	KUNIT_EXPECT_EQ(test, rover_stack_pop(stack, b), 0);
	KUNIT_EXPECT_EQ(test, rover_stack_pop(stack, a), 0);
	KUNIT_EXPECT_EQ(test, rvt_stack_stats(test, stack)->used, 0);
}

static void empty_blocks_are_pushed_and_popped(struct kunit *test)
{
	struct rover_stack *stack = rvt_subject(test)->handle;
	void *a = must_push(test, stack, 0), *b = must_push(test, stack, 0);

	KUNIT_EXPECT_PTR_NE(test, a, b);
	KUNIT_EXPECT_EQ(test, rover_stack_pop(stack, b), 0);
	KUNIT_EXPECT_EQ(test, rover_stack_pop(stack, a), 0);
	KUNIT_EXPECT_EQ(test, rvt_stack_stats(test, stack)->frees, 2);
}

static void pop_out_of_order_changes_nothing(struct kunit *test)
{
	struct rvt_subject *s = rvt_subject(test);
	struct rover_stack *stack = s->handle;
	void *a = must_push(test, stack, 100), *b = must_push(test, stack, 100);
	void *c = must_push(test, stack, 100);
	void *wrong[] = { a, b + 8, c, test };
	struct rover_stats before;

	KUNIT_EXPECT_EQ(test, rover_stack_pop(stack, c), 0);
	before = *rvt_stack_stats(test, stack);
	for (int i = 0; i < ARRAY_SIZE(wrong); i++) {
		KUNIT_EXPECT_EQ(test, rover_stack_pop(stack, wrong[i]), -EINVAL);
		rvt_expect_mistake(test, s, "pop out of order", __func__);
	}
	rvt_expect_unchanged(test, &before, rvt_stack_stats(test, stack));

	KUNIT_EXPECT_EQ(test, rover_stack_pop(stack, b), 0);
	KUNIT_EXPECT_EQ(test, rover_stack_pop(stack, a), 0);
	KUNIT_EXPECT_EQ(test, rover_stack_pop(stack, a), -EINVAL);
	rvt_expect_mistake(test, s, "pop out of order", __func__);
	KUNIT_EXPECT_EQ(test, rvt_stack_stats(test, stack)->errors, ARRAY_SIZE(wrong) + 1);
}

static void overrun_into_the_top_block_is_noticed(struct kunit *test)
{
	struct rvt_subject *s = rvt_subject(test);
	void *below = must_push(test, s->handle, 64), *top = must_push(test, s->handle, 64);

	rvt_scribble(below, 0x41, top - below);
	KUNIT_EXPECT_EQ(test, rover_stack_pop(s->handle, top), -EINVAL);
	rvt_expect_mistake(test, s, "damaged header", __func__);
	KUNIT_EXPECT_EQ(test, rvt_stats(test, s)->used, 128);
}

static void random_run_matches_a_list(struct kunit *test)
{
	struct rvt_subject *s = rvt_subject(test);
	size_t sizes[32], used = 0;
	unsigned int depth = 0;
	void *live[32];

	for (int step = 0; step < 1000; step++) {
		size_t size = rvt_random(test, 8 * PAGE_SIZE >> rvt_random(test, 12));
		size_t align = 1 << rvt_random(test, 1 + rvt_random(test, 13));

		if (depth == ARRAY_SIZE(live) || (depth && rvt_random(test, 2))) {
			depth--;
			KUNIT_ASSERT_TRUE(test,
					  rvt_filled(live[depth], rvt_tag(depth), sizes[depth]));
			KUNIT_ASSERT_EQ(test, rover_stack_pop(s->handle, live[depth]), 0);
			used -= sizes[depth];
		} else {
			live[depth] = rover_stack_push(s->handle, size, align, GFP_KERNEL);
			KUNIT_ASSERT_TRUE(test, live[depth] || !s->zone);
			KUNIT_ASSERT_TRUE(test, IS_ALIGNED((unsigned long)live[depth], align));
			if (live[depth]) {
				memset(live[depth], rvt_tag(depth), size);
				sizes[depth++] = size;
				used += size;
			}
		}
		KUNIT_ASSERT_EQ(test, rvt_stats(test, s)->used, used);
		KUNIT_ASSERT_EQ(test, rvt_subject_check(s), 0);
	}
}

static struct kunit_case stack_cases[] = {
	KUNIT_CASE_PARAM(pop_makes_room_for_the_next_push, stack_kinds),
	KUNIT_CASE_PARAM(empty_blocks_are_pushed_and_popped, stack_kinds),
	KUNIT_CASE_PARAM(pop_out_of_order_changes_nothing, stack_kinds),
	KUNIT_CASE_PARAM(random_run_matches_a_list, stack_kinds),
	KUNIT_CASE_PARAM(overrun_into_the_top_block_is_noticed, stack_kinds),
	{}
};

RVT_SUITE(stack, stack_cases);
