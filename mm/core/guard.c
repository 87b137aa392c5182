// SPDX-License-Identifier: GPL-2.0
/* Red zones, poison and call-site records. guard.h draws the layout. */
#include <linux/hash.h>
#include <linux/kasan.h>
#include <linux/mm.h>
#include <linux/poison.h>
#include <linux/string.h>

#include "core/backing.h"
#include "core/guard.h"
#include "core/report.h"
#include "core/sites.h"

#define RED_ZONE	SLUB_RED_ACTIVE
#define RED_FRONT	16

/*
 * A validator reads a record while the block's user may be allocating or
 * freeing it. So @seal is written last and cleared first.
 */
struct record {
	unsigned long site;
	u32 size;
	u32 seal;
};

static_assert(sizeof(struct record) + RED_FRONT <= ROVER_GUARD_FRONT);

static struct record *record_of(const void *ptr)
{
	return (void *)ptr - ROVER_GUARD_FRONT;
}

static u32 seal_of(const void *ptr, const struct record *record)
{
	return (hash_ptr(ptr, 32) + hash_long(record->site, 32) + __hash_32(record->size)) | 1;
}

/* Copy the record of a block. False if it is not armed, or is smashed. */
static bool read_record(const void *ptr, struct record *copy)
{
	struct record *record = record_of(ptr);

	kasan_disable_current();
	/* Pairs with the release in rover_guard_arm(). */
	copy->seal = smp_load_acquire(&record->seal);
	copy->site = READ_ONCE(record->site);
	copy->size = READ_ONCE(record->size);
	kasan_enable_current();
	return copy->seal == seal_of(ptr, copy);
}

static bool is_filled(const void *ptr, u8 byte, size_t size)
{
	bool filled;

	kasan_disable_current();
	filled = !memchr_inv(ptr, byte, size);
	kasan_enable_current();
	return filled;
}

/* These two serve an owner that keeps its records elsewhere too. */
void rover_red_zones_fill(const struct rover_owner *owner, void *ptr, size_t size, size_t room)
{
	if (!(owner->flags & ROVER_REDZONE))
		return;
	kasan_disable_current();
	memset(ptr - RED_FRONT, RED_ZONE, RED_FRONT);
	memset(ptr + size, RED_ZONE, room - size);
	kasan_enable_current();
}

bool rover_red_zones_hold(const struct rover_owner *owner, const void *ptr, size_t size,
			  size_t room, enum rover_mistake *mistake)
{
	if (!(owner->flags & ROVER_REDZONE))
		return true;
	*mistake = ROVER_UNDERRUN;
	if (!is_filled(ptr - RED_FRONT, RED_ZONE, RED_FRONT))
		return false;
	*mistake = ROVER_OVERRUN;
	return is_filled(ptr + size, RED_ZONE, room - size);
}

void rover_guard_arm(struct rover_owner *owner, void *ptr, size_t size, size_t room,
		     unsigned long ip)
{
	struct record *record = record_of(ptr);

	rover_red_zones_fill(owner, ptr, size, room);
	kasan_disable_current();
	WRITE_ONCE(record->site, ip);
	WRITE_ONCE(record->size, size);
	/* Pairs with the acquire in read_record(). */
	smp_store_release(&record->seal, seal_of(ptr, record));
	kasan_enable_current();
	atomic_long_add(room - size, &owner->slack);
}

static void unseal(void *ptr)
{
	kasan_disable_current();
	WRITE_ONCE(record_of(ptr)->seal, 0);
	kasan_enable_current();
}

/* Of an undamaged block that is about to be armed anew. Under the lock, as a validator is. */
void rover_guard_lift(struct rover_owner *owner, void *ptr, size_t room)
{
	atomic_long_sub(room - rover_guard_size(ptr, room), &owner->slack);
	unseal(ptr);
}

/* At a free: whoever has a reference on the block's pages would see their next use. */
void rover_guard_refs(struct rover_owner *owner, const void *ptr, size_t size, unsigned long ip)
{
	if (!owner->zone || !size)
		return;

	for (const void *at = PTR_ALIGN_DOWN(ptr, PAGE_SIZE); at < ptr + size; at += PAGE_SIZE) {
		if (page_ref_count(virt_to_page(at)) > ROVER_PAGE_REFS) {
			rover_report(owner, ROVER_PAGE_HELD, ip);
			return;
		}
	}
}

/* At a free; poisons too. If it reports damage and returns false, the block is set aside. */
bool rover_guard_disarm(struct rover_owner *owner, void *ptr, size_t room, unsigned long ip)
{
	enum rover_mistake mistake = ROVER_UNDERRUN;
	struct record record;

	if (!read_record(ptr, &record) || record.size > room ||
	    !rover_red_zones_hold(owner, ptr, record.size, room, &mistake)) {
		rover_report(owner, mistake, ip);
		return false;
	}

	rover_guard_refs(owner, ptr, record.size, ip);
	unseal(ptr);
	smp_wmb();	/* before the poison; pairs with rover_guard_vet() */
	if (rover_is_poisoned(owner))
		rover_poison(ptr - RED_FRONT, RED_FRONT + room);
	atomic_long_sub(room - record.size, &owner->slack);
	return true;
}

/* The size that was requested, or 0 if the record is smashed. */
size_t rover_guard_size(const void *ptr, size_t room)
{
	struct record record;

	return read_record(ptr, &record) && record.size <= room ? record.size : 0;
}

/* NULL, or the damage. For a validator, which keeps the block from being allocated anew. */
const char *rover_guard_vet(struct rover_owner *owner, const void *ptr, size_t room)
{
	size_t size = rover_guard_size(ptr, room);
	enum rover_mistake mistake;

	if (!size || rover_red_zones_hold(owner, ptr, size, room, &mistake))
		return NULL;

	smp_rmb();	/* was that a free's poison? Pairs with rover_guard_disarm(). */
	if (!rover_guard_size(ptr, room))
		return NULL;
	return rover_mistakes[mistake];
}

void rover_guard_site(const void *ptr, struct rover_sites *sites)
{
	struct record record;

	if (read_record(ptr, &record))
		rover_sites_add(sites, record.site, record.size);
}

void rover_poison(void *ptr, size_t size)
{
	kasan_disable_current();
	memset(ptr, POISON_FREE, size);
	kasan_enable_current();
}

bool rover_poison_holds(const void *ptr, size_t size)
{
	return is_filled(ptr, POISON_FREE, size);
}

/* Damage is reported, and mended so that it is reported once. */
int rover_poison_check(struct rover_owner *owner, void *ptr, size_t size, unsigned long ip)
{
	if (rover_poison_holds(ptr, size))
		return 0;
	rover_report(owner, ROVER_WRITE_AFTER_FREE, ip);
	rover_poison(ptr, size);
	return -EUCLEAN;
}
