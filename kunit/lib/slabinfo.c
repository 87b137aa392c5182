// SPDX-License-Identifier: GPL-2.0
/* See slabinfo.h. */
#include "slabinfo.h"

const struct rvt_slabinfo *rvt_slabinfo(struct kunit *test, const char *zone)
{
	char *text = rvt_read(test, rvt_path(test, "zones/%s/slabinfo", zone)), *line;
	struct rvt_slabinfo *info = rvt_zalloc(test, sizeof(*info));

	while ((line = strsep(&text, "\n"))) {
		struct rvt_slab_row row;

		if (sscanf(line, "%63s %*s %*s %u %u %u : tunables %u", row.name, &row.objsize,
			   &row.objperslab, &row.pagesperslab, &row.limit) != 5)
			continue;
		KUNIT_ASSERT_LT(test, info->count, ARRAY_SIZE(info->rows));
		info->rows[info->count++] = row;
	}
	KUNIT_ASSERT_GT(test, info->count, 0);
	return info;
}

const struct rvt_slab_row *rvt_slab_named(struct kunit *test, const struct rvt_slabinfo *info,
					  const char *name)
{
	unsigned int i = 0;

	while (i < info->count && strcmp(info->rows[i].name, name))
		i++;
	KUNIT_ASSERT_LT_MSG(test, i, info->count, "no cache %s", name);
	return &info->rows[i];
}

/* The smallest size class that holds @size, or NULL. */
const struct rvt_slab_row *rvt_slab_class(const struct rvt_slabinfo *info, size_t size)
{
	const struct rvt_slab_row *best = NULL;

	for (const struct rvt_slab_row *row = info->rows; row < info->rows + info->count; row++)
		if (str_has_prefix(row->name, "general-") && row->objsize >= size &&
		    (!best || row->objsize < best->objsize))
			best = row;
	return best;
}
