// SPDX-License-Identifier: GPL-2.0
/* Keeps copies of the words in "words=one,two,...". /proc/word_heap lists them. */
#include <linux/module.h>
#include <linux/proc_fs.h>
#include <linux/seq_file.h>
#include <linux/sizes.h>
#include <rover/rover.h>

static char *words[16];
static unsigned int nr_words;
module_param_array(words, charp, &nr_words, 0);
MODULE_PARM_DESC(words, "up to 16 words");

struct entry {
	struct list_head link;
	char text[];
};

static struct rover_zone *zone;
static struct rover_heap *heap;
static LIST_HEAD(entries);

static int words_show(struct seq_file *m, void *unused)
{
	struct entry *entry;

	list_for_each_entry(entry, &entries, link)
		seq_printf(m, "%s\n", entry->text);
	return 0;
}

static int __init words_init(void)
{
	struct rover_heap_params params = { .fit = ROVER_FIT_BEST };
	unsigned int i;
	int err;

	zone = rover_zone_create(KBUILD_MODNAME, &(struct rover_zone_params){ .limit = SZ_1M });
	if (IS_ERR(zone))
		return PTR_ERR(zone);

	heap = rover_heap_create(zone, "words", &params);
	err = PTR_ERR_OR_ZERO(heap);
	if (err)
		goto discard;

	err = -ENOMEM;
	for (i = 0; i < nr_words; i++) {
		size_t size = strlen(words[i]) + 1;
		struct entry *entry;

		entry = rover_heap_alloc(heap, struct_size(entry, text, size), GFP_KERNEL);
		if (!entry)
			goto discard;
		memcpy(entry->text, words[i], size);
		list_add_tail(&entry->link, &entries);
	}
	if (proc_create_single(KBUILD_MODNAME, 0400, NULL, words_show))
		return 0;
discard:
	/* The heap, and the entries so far, go with the zone. */
	rover_zone_discard(zone);
	return err;
}
module_init(words_init);

static void __exit words_exit(void)
{
	struct entry *entry, *next;

	remove_proc_entry(KBUILD_MODNAME, NULL);
	list_for_each_entry_safe(entry, next, &entries, link)
		rover_heap_free(heap, entry);
	/* This ends the heap too, and would report an entry that was not freed. */
	rover_zone_destroy(zone);
}
module_exit(words_exit);

MODULE_DESCRIPTION("rover example: a heap in a zone");
MODULE_LICENSE("GPL");
