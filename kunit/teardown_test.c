// SPDX-License-Identifier: GPL-2.0
/* Ending caches and zones while destructors and RCU callbacks still have blocks to free. */
#include "lib/harness.h"
#include "lib/nmi.h"

#define OBJECT_SIZE	256
#define OBJECT_FILL	0x3c
#define MAX_OBJECTS	2048
#define MAX_CACHES	3

enum ending { DISCARD, DESTROY_ZONE, DESTROY_CACHE, NR_ENDINGS };

/* The grace periods before a free. For the second, the callback queues itself again. */
enum delay { AT_ONCE, BY_RCU, BY_RCU_TWICE, NR_DELAYS };

/**
 * struct parcel - a block on its way to being freed
 * @rcu: for the delay
 * @ledger: the case's
 * @block: the block. The parcel may lie in it.
 * @delay: what is left of an &enum delay
 */
struct parcel {
	struct rcu_head rcu;
	struct ledger *ledger;
	void *block;
	unsigned int delay;
};

/**
 * struct record - what is known of one constructed object
 * @held: what its destructor sends off
 * @destructs: calls of its destructor
 */
struct record {
	struct parcel *held;
	atomic_t destructs;
};

struct object {
	struct record *record;
	struct parcel inside;
	u8 fill[64];
};

/**
 * struct ledger - a zone, its caches, and what their callbacks have done
 * @zone: the zone
 * @caches: in the order of their creation
 * @made: objects constructed, each with its entry in @records
 * @parcels: blocks that are to be freed by callbacks
 * @delivered: those that were
 * @lost: times that a callback found its memory gone or changed
 * @records: one for each object
 */
struct ledger {
	struct rover_zone *zone;
	struct rover_cache *caches[MAX_CACHES];
	unsigned int made;
	unsigned int parcels;
	atomic_t delivered;
	atomic_t lost;
	struct record records[MAX_OBJECTS];
};

static void deliver(struct rcu_head *rcu)
{
	struct parcel *parcel = container_of(rcu, struct parcel, rcu);
	struct ledger *ledger = parcel->ledger;

	if (!rover_usable_size(parcel->block)) {
		atomic_inc(&ledger->lost);
	} else if (parcel->delay) {
		parcel->delay--;
		call_rcu(rcu, deliver);
	} else {
		rover_free(parcel->block);
		atomic_inc(&ledger->delivered);
	}
}

static int construct(void *obj, void *arg, gfp_t gfp)
{
	struct ledger *ledger = arg;
	struct object *object = obj;

	if (ledger->made == MAX_OBJECTS)
		return -ENOSPC;
	object->record = &ledger->records[ledger->made++];
	memset(object->fill, OBJECT_FILL, sizeof(object->fill));
	return 0;
}

static void destruct(void *obj, void *arg)
{
	struct ledger *ledger = arg;
	struct object *object = obj;

	if (memchr_inv(object->fill, OBJECT_FILL, sizeof(object->fill)))
		atomic_inc(&ledger->lost);
	else if (atomic_inc_return(&object->record->destructs) == 1 && object->record->held)
		deliver(&object->record->held->rcu);
}

static void wait_for_parcels(void *unused)
{
	for (int i = 0; i < NR_DELAYS; i++)
		rcu_barrier();
}

static struct ledger *new_ledger(struct kunit *test, unsigned int flags)
{
	struct ledger *ledger = rvt_zalloc(test, sizeof(*ledger));

	ledger->zone = rvt_zone(test, .flags = flags);
	return ledger;
}

static void add_caches(struct kunit *test, struct ledger *ledger, unsigned int n)
{
	const struct rover_cache_params params = {
		.ctor = construct, .dtor = destruct, .arg = ledger,
	};

	for (unsigned int i = 0; i < n; i++)
		ledger->caches[i] = RVT_MUST(test, rover_cache_create(ledger->zone,
								      rvt_path(test, "c%u", i),
								      OBJECT_SIZE, &params));
}

static struct object *new_object(struct kunit *test, struct ledger *ledger, unsigned int cache)
{
	return RVT_MUST(test, rover_cache_alloc(ledger->caches[cache], GFP_KERNEL));
}

/* Without a @parcel, it gets one in memory that is not rover's. */
static struct parcel *wrap(struct kunit *test, struct ledger *ledger, struct parcel *parcel,
			   void *block, enum delay delay)
{
	parcel = parcel ?: rvt_zalloc(test, sizeof(*parcel));
	*parcel = (struct parcel){ .ledger = ledger, .block = block, .delay = delay };
	ledger->parcels++;
	return parcel;
}

static unsigned int destructed(struct ledger *ledger, int times)
{
	unsigned int n = 0;

	for (unsigned int i = 0; i < ledger->made; i++)
		n += atomic_read(&ledger->records[i].destructs) == times;
	return n;
}

/* Every callback must have run by the return. %DESTROY_CACHE is for one cache. */
static void end(struct kunit *test, struct ledger *ledger, enum ending ending)
{
	unsigned int delivered;

	if (ending == DISCARD)
		rover_zone_discard(rvt_disown(test, ledger->zone));
	else if (ending == DESTROY_ZONE)
		KUNIT_EXPECT_EQ(test, rover_zone_destroy(rvt_disown(test, ledger->zone)), 0);
	else
		KUNIT_EXPECT_EQ(test, rover_cache_destroy(ledger->caches[0]), 0);

	delivered = atomic_read(&ledger->delivered);
	KUNIT_EXPECT_EQ_MSG(test, delivered, ledger->parcels, "ending %d", ending);
	KUNIT_EXPECT_EQ_MSG(test, destructed(ledger, 1), ledger->made, "ending %d", ending);
	KUNIT_EXPECT_EQ_MSG(test, atomic_read(&ledger->lost), 0, "ending %d", ending);
	if (delivered != ledger->parcels)
		wait_for_parcels(NULL);

	if (ending == DESTROY_CACHE)
		KUNIT_EXPECT_EQ(test, rover_zone_destroy(rvt_disown(test, ledger->zone)), 0);
}

/* The rcu_head is in the block, so the kernel itself follows a pointer into the zone. */
static void destructor_may_free_through_rcu(struct kunit *test)
{
	const bool named = ((const struct rvt_kind *)test->param_value)->traits & RVT_NAMED;

	for (int run = 0; run < NR_ENDINGS * (1 + named); run++) {
		struct ledger *ledger = new_ledger(test, 0);
		bool cache_first = run < NR_ENDINGS;
		struct object *objects[16];
		struct rvt_subject *s;

		if (cache_first)
			add_caches(test, ledger, 1);
		s = rvt_add(test, test->param_value, ledger->zone);
		if (!cache_first)
			add_caches(test, ledger, 1);

		for (int i = 0; i < ARRAY_SIZE(objects); i++) {
			void *block = rvt_alloc(test, s);

			objects[i] = new_object(test, ledger, 0);
			objects[i]->record->held = wrap(test, ledger, block, block, BY_RCU);
		}
		for (int i = 0; i < ARRAY_SIZE(objects); i++)
			rover_free(objects[i]);
		end(test, ledger, run % NR_ENDINGS);
	}
}

/*
 * Each object holds the next, which is in the next of @caches, counted from
 * @first. Returns the head. No slab is empty until the chain is undone.
 */
static struct object *new_chain(struct kunit *test, struct ledger *ledger, unsigned int length,
				unsigned int caches, unsigned int first, enum delay delay)
{
	struct object *head = new_object(test, ledger, first), *tail = head;

	for (unsigned int i = 1; i < length; i++) {
		struct object *next = new_object(test, ledger, (first + i) % caches);

		tail->record->held = wrap(test, ledger, NULL, next, delay);
		tail = next;
	}
	return head;
}

static void chain_within_a_cache_is_undone(struct kunit *test)
{
	for (int ending = 0; ending < NR_ENDINGS; ending++) {
		for (int delay = 0; delay < NR_DELAYS; delay++) {
			struct ledger *ledger = new_ledger(test, 0);

			add_caches(test, ledger, 1);
			rover_free(new_chain(test, ledger, delay ? 4 : 100, 1, 0, delay));
			end(test, ledger, ending);
		}
	}
}

static void caches_may_hold_each_others_objects(struct kunit *test)
{
	for (int ending = DISCARD; ending <= DESTROY_ZONE; ending++) {
		for (int run = 0; run < 4; run++) {
			struct ledger *ledger = new_ledger(test, 0);

			add_caches(test, ledger, 2);
			rover_free(new_chain(test, ledger, 5, 2, run % 2, run / 2));
			end(test, ledger, ending);
		}
	}
}

static void pending_callback_may_start_a_chain(struct kunit *test)
{
	for (int ending = 0; ending < NR_ENDINGS; ending++) {
		struct ledger *ledger = new_ledger(test, 0);
		struct object *head;

		add_caches(test, ledger, 1);
		head = new_chain(test, ledger, 3, 1, 0, BY_RCU);
		deliver(&wrap(test, ledger, &head->inside, head, BY_RCU_TWICE)->rcu);
		end(test, ledger, ending);
	}
}

/* Poison would show in the rcu_head if the slab went back even to the zone. */
static void slab_outlasts_a_callback_that_lives_in_it(struct kunit *test)
{
	for (int ending = 0; ending < NR_ENDINGS; ending++) {
		struct ledger *ledger = new_ledger(test, ROVER_POISON);
		struct object *object;
		void *block;

		add_caches(test, ledger, 1);
		object = new_object(test, ledger, 0);
		block = RVT_MUST(test, rover_alloc(ledger->zone, 64, GFP_KERNEL));
		object->record->held = wrap(test, ledger, &object->inside, block, BY_RCU_TWICE);
		rover_free(object);
		end(test, ledger, ending);
	}
}

/* A discard destructs live objects too, and their destructors free others that it has seen. */
static void discard_destructs_live_objects_once(struct kunit *test)
{
	for (int run = 0; run < 2 * NR_DELAYS; run++) {
		struct ledger *ledger = new_ledger(test, 0);
		struct object *a, *b;

		add_caches(test, ledger, 2);
		new_chain(test, ledger, 3, 2, run % 2, run / 2);
		a = new_object(test, ledger, 0);
		b = new_object(test, ledger, 1);
		a->record->held = wrap(test, ledger, NULL, b, run / 2);
		b->record->held = wrap(test, ledger, NULL, a, run / 2);
		end(test, ledger, DISCARD);
	}
}

static void random_chains_are_undone(struct kunit *test)
{
	for (int run = 0; run < 4; run++) {
		struct ledger *ledger = new_ledger(test, run < 2 ? 0 : ROVER_DEBUG_FLAGS);
		struct object *heads[40];

		add_caches(test, ledger, MAX_CACHES);
		for (int i = 0; i < ARRAY_SIZE(heads); i++) {
			heads[i] = new_object(test, ledger, rvt_random(test, MAX_CACHES));
			for (int links = rvt_random(test, 4); links; links--) {
				struct parcel *parcel = wrap(test, ledger, NULL, heads[i],
							     rvt_random(test, NR_DELAYS));

				heads[i] = new_object(test, ledger, rvt_random(test, MAX_CACHES));
				heads[i]->record->held = parcel;
			}
		}
		for (int i = 0; i < ARRAY_SIZE(heads); i++)
			rover_free(heads[i]);
		end(test, ledger, run % 2 ? DESTROY_ZONE : DISCARD);
	}
}

static void only_the_true_leak_is_reported_and_kept(struct kunit *test)
{
	struct ledger *ledger = new_ledger(test, 0);
	struct object *leak;

	add_caches(test, ledger, 2);
	leak = new_object(test, ledger, 0);
	rover_free(new_chain(test, ledger, 4, 2, 0, BY_RCU));
	rvt_defer(test, wait_for_parcels, NULL);

	KUNIT_EXPECT_EQ(test, rover_zone_destroy(rvt_disown(test, ledger->zone)), 1);
	rvt_expect_zone_leak(test, 1);
	KUNIT_EXPECT_EQ(test, atomic_read(&ledger->delivered), ledger->parcels);
	KUNIT_EXPECT_EQ(test, atomic_read(&leak->record->destructs), 0);
	KUNIT_EXPECT_TRUE(test, rvt_filled(leak->fill, OBJECT_FILL, sizeof(leak->fill)));

	rover_free(leak);
	KUNIT_EXPECT_TRUE(test, rvt_eventually(!rover_owns(leak)));
	KUNIT_EXPECT_EQ(test, destructed(ledger, 1), ledger->made - 1);
	KUNIT_EXPECT_EQ(test, destructed(ledger, 0), 1);
}

/**
 * struct borrower - a cache whose destructor needs an object for a moment
 * @cache: the cache
 * @lender: where that comes from
 * @made: objects constructed
 * @ended: objects destructed
 * @raw: objects that a destructor met unconstructed
 */
struct borrower {
	struct rover_cache *cache;
	struct borrower *lender;
	unsigned int made;
	unsigned int ended;
	unsigned int raw;
};

/* It fails in the end, so that a teardown with no bound of its own does end. */
static int construct_borrower(void *obj, void *arg, gfp_t gfp)
{
	struct borrower *borrower = arg;

	if (borrower->made == MAX_OBJECTS)
		return -ENOSPC;
	borrower->made++;
	*(void **)obj = borrower;
	return 0;
}

static void destruct_borrower(void *obj, void *arg)
{
	struct borrower *borrower = arg, *lender = borrower->lender;
	void **loan = rover_cache_alloc(lender->cache, GFP_KERNEL);

	borrower->raw += (*(void **)obj != borrower) + (loan && *loan != lender);
	*(void **)obj = NULL;
	borrower->ended++;
	rover_free(loan);
}

/* Each object fills a slab, so each destructor could have one more to destruct. */
static void destructors_that_borrow_objects_come_to_an_end(struct kunit *test)
{
	for (int run = 0; run < 4; run++) {
		struct borrower *borrowers = rvt_zalloc(test, 2 * sizeof(*borrowers));
		struct rover_zone *zone = rvt_zone(test);
		const int n = 1 + run / 2;

		for (int i = 0; i < n; i++) {
			const struct rover_cache_params params = {
				.ctor = construct_borrower, .dtor = destruct_borrower,
				.arg = &borrowers[i],
			};

			borrowers[i].lender = &borrowers[(i + 1) % n];
			borrowers[i].cache = rover_cache_create(zone, rvt_path(test, "c%d", i),
								PAGE_SIZE, &params);
			RVT_MUST(test, borrowers[i].cache);
		}
		rover_free(RVT_MUST(test, rover_cache_alloc(borrowers->cache, GFP_KERNEL)));

		if (run % 2)
			rover_zone_discard(rvt_disown(test, zone));
		else
			KUNIT_EXPECT_EQ(test, rover_zone_destroy(rvt_disown(test, zone)), 0);
		for (int i = 0; i < n; i++) {
			KUNIT_EXPECT_LE(test, borrowers[i].made, 1 + 256);
			KUNIT_EXPECT_EQ(test, borrowers[i].ended, borrowers[i].made);
			KUNIT_EXPECT_EQ(test, borrowers[i].raw, 0);
		}
	}
}

static void free_in_nmi(void *arg, unsigned long ip, bool masked)
{
	rover_free(xchg((void **)arg, NULL));
}

static void orphan_goes_when_an_nmi_frees_its_last_block(struct kunit *test)
{
	void **last = rvt_zalloc(test, sizeof(*last)), *block;
	unsigned int cpu = rvt_other_cpu(test);
	struct rvt_subject *s;

	if (rvt_nmi_start(free_in_nmi, last))
		kunit_skip(test, "needs NMIs");
	rvt_defer(test, rvt_nmi_stop_action, NULL);

	s = rvt_subject(test);
	block = rvt_alloc(test, s);
	KUNIT_EXPECT_EQ(test, rover_zone_destroy(rvt_disown(test, s->zone)), 1);
	rvt_expect_zone_leak(test, 1);
	/* Let the reaper's look after the destroy pass, so that the free must wake it. */
	msleep(50);
	KUNIT_EXPECT_TRUE(test, rover_owns(block));

	WRITE_ONCE(*last, block);
	rvt_nmi_send(cpu);
	KUNIT_EXPECT_TRUE(test, rvt_eventually(!rover_owns(block)));
}

static struct kunit_case teardown_cases[] = {
	KUNIT_CASE_PARAM(destructor_may_free_through_rcu, rvt_zoned_freeing_kinds),
	KUNIT_CASE(chain_within_a_cache_is_undone),
	KUNIT_CASE(caches_may_hold_each_others_objects),
	KUNIT_CASE(pending_callback_may_start_a_chain),
	KUNIT_CASE(slab_outlasts_a_callback_that_lives_in_it),
	KUNIT_CASE(discard_destructs_live_objects_once),
	KUNIT_CASE(random_chains_are_undone),
	KUNIT_CASE(only_the_true_leak_is_reported_and_kept),
	KUNIT_CASE(destructors_that_borrow_objects_come_to_an_end),
	KUNIT_CASE_PARAM(orphan_goes_when_an_nmi_frees_its_last_block, rvt_zoned_freeing_kinds),
	{}
};

RVT_SUITE(teardown, teardown_cases);
