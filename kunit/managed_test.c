// SPDX-License-Identifier: GPL-2.0
/* Zones in which another than their creator has a say: the operator, or a device. */
#include <kunit/device.h>
#include <linux/device.h>

#include "lib/fill.h"

#define ZONES_PARAM	"/sys/module/rover/parameters/zones"

static void clear_zones(void *arg)
{
	struct kunit *test = arg;

	KUNIT_EXPECT_EQ(test, rvt_write(test, ZONES_PARAM, "\n"), 0);
}

static void set_zones(struct kunit *test, const char *value)
{
	KUNIT_ASSERT_EQ_MSG(test, rvt_write(test, ZONES_PARAM, value), 0, "%s", value);
	rvt_defer(test, clear_zones, test);
}

static void the_parameter_sizes_new_zones(struct kunit *test)
{
	static const struct row {
		const char *list;
		size_t limit, reserve;		/* the creator's */
		size_t then_limit, then_reserve;
		const char *notice;
	} rows[] = {
		{ "a:b:limit=4M+reserve=64K\n", 0, 0, SZ_4M, SZ_64K },
		{ "a:limit=4M,b:limit=4M,a:b:c:limit=4M", SZ_1M, 0, SZ_1M, 0 },
		{ "a:b:limit=4M,*:limit=2M+reserve=64K", SZ_1M, SZ_128K, SZ_4M, SZ_64K },
		{ "*:limit=2M,a:b:limit=8M,a:b:limit=4M", 0, SZ_64K, SZ_4M, SZ_64K },
		{ "*:limit=2M,a:b:reserve=0+limit=0", SZ_1M, SZ_64K, 0, 0 },
		{ "*:limit=64K", 0, SZ_128K, SZ_64K, SZ_64K, "the reserve is cut" },
		{ "*:reserve=128K,a:b:limit=64K", 0, 0, SZ_64K, SZ_64K, "the reserve is cut" },
		{ "*:reserve=128K", SZ_64K, 0, SZ_128K, SZ_128K, "the limit is raised" },
	};

	for (const struct row *row = rows; row < rows + ARRAY_SIZE(rows); row++) {
		const struct rover_zone_params params = {
			.limit = row->limit, .reserve = row->reserve,
		};
		struct rover_zone *zone;

		set_zones(test, row->list);
		zone = rvt_named_zone(test, "a:b", &params);
		KUNIT_EXPECT_EQ_MSG(test, rvt_read_value(test, "zones/a:b/stats", "limit"),
				    row->then_limit, "%s", row->list);
		KUNIT_EXPECT_EQ_MSG(test, rvt_zone_stats(test, zone)->held, row->then_reserve, "%s",
				    row->list);
		if (row->notice)
			RVT_EXPECT_LOG(test, 1, "rover: zone a:b: %s*", row->notice);
		rvt_discard(test, zone);
	}
}

static void the_parameter_makes_no_bad_zone_good(struct kunit *test)
{
	const struct rover_zone_params bad = { .limit = 1 };
	const struct rover_zone_params good = { .reserve = SZ_256K, .largest = SZ_128K };

	set_zones(test, "*:limit=64K");
	RVT_EXPECT_REFUSED(test, rover_zone_create("kunit", &bad));
	RVT_EXPECT_REFUSED(test, rover_zone_create(NULL, NULL));
	set_zones(test, "*:reserve=64K");
	RVT_EXPECT_REFUSED(test, rover_zone_create("kunit", &good));
}

static void a_bad_value_leaves_the_old(struct kunit *test)
{
	const char *const values[] = {
		"a", "a:", ":limit=1M", "a/b:limit=1M", "a:limit", "a:limit=", "a:limit=1X",
		"a:limit=1", "a:size=1M", "a:limit=1M+", "a:limit=1M+limit=2M", ",a:limit=1M",
		"a:limit=1M+reserve=2M", "a:limit=1M,b", "a:limit=16E",
		rvt_path(test, "%0200d:limit=1M", 0),
	};
	char *list = rvt_zalloc(test, SZ_2K);

	set_zones(test, " kunit:limit=1M\n");
	for (int i = 0; i < ARRAY_SIZE(values); i++) {
		KUNIT_EXPECT_EQ_MSG(test, rvt_write(test, ZONES_PARAM, values[i]), -EINVAL, "%s",
				    values[i]);
		RVT_EXPECT_LOG(test, 1, "rover: zones: *");
	}
	while (strlen(list) < SZ_1K)
		strlcat(list, "a:limit=1M,", SZ_2K);
	KUNIT_EXPECT_EQ(test, rvt_write(test, ZONES_PARAM, list), -EINVAL);
	RVT_EXPECT_LOG(test, 1, "rover: zones: longer than *");
	KUNIT_EXPECT_STREQ(test, rvt_read(test, ZONES_PARAM), "kunit:limit=1M\n");
}

static void free_late(void *block)
{
	rover_free(block);
}

static void unbinding_discards_the_zone(struct kunit *test)
{
	struct device *dev = RVT_MUST(test, kunit_device_register(test, "rover"));
	const struct rover_zone_params params = { .limit = SZ_1M };
	struct rover_zone *zone = RVT_MUST(test, devm_rover_zone_create(dev, "kunit", &params));
	void *live = RVT_MUST(test, rover_alloc(zone, 100, GFP_KERNEL));
	void *managed = RVT_MUST(test, rover_alloc(zone, 100, GFP_KERNEL));

	KUNIT_EXPECT_EQ(test, rvt_read_value(test, "zones/kunit/stats", "limit"), SZ_1M);
	KUNIT_ASSERT_EQ(test, devm_add_action(dev, free_late, managed), 0);
	kunit_device_unregister(test, dev);
	KUNIT_EXPECT_FALSE(test, rvt_exists(test, "zones/kunit"));
	KUNIT_EXPECT_FALSE(test, rover_owns(live));
}

static void a_refused_zone_is_not_managed(struct kunit *test)
{
	struct device *dev = RVT_MUST(test, kunit_device_register(test, "rover"));

	rvt_zone(test);
	KUNIT_EXPECT_EQ(test, PTR_ERR(devm_rover_zone_create(dev, "kunit", NULL)), -EEXIST);
	RVT_EXPECT_REFUSED(test, devm_rover_zone_create(dev, "a/b", NULL));
	kunit_device_unregister(test, dev);
	KUNIT_EXPECT_TRUE(test, rvt_exists(test, "zones/kunit"));
}

static struct kunit_case managed_cases[] = {
	KUNIT_CASE(the_parameter_sizes_new_zones),
	KUNIT_CASE(the_parameter_makes_no_bad_zone_good),
	KUNIT_CASE(a_bad_value_leaves_the_old),
	KUNIT_CASE(unbinding_discards_the_zone),
	KUNIT_CASE(a_refused_zone_is_not_managed),
	{}
};

RVT_SUITE(managed, managed_cases);
