/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The text files in this directory, as strings. Each has "heap SIZE FIT", then
 * lines of "alloc ID SIZE OFFSET" ("none" for NULL) and "free ID".
 */
#ifndef _RVT_SEQUENCES_H
#define _RVT_SEQUENCES_H

#define RVT_SEQUENCE(fit)					\
	asm(".pushsection .rodata, \"a\"\n"			\
	    "rvt_" #fit "_txt: .incbin \"" #fit ".txt\"\n"	\
	    ".byte 0\n"						\
	    ".popsection\n");					\
	extern const char rvt_##fit##_txt[]

RVT_SEQUENCE(circular);
RVT_SEQUENCE(first);
RVT_SEQUENCE(best);
RVT_SEQUENCE(worst);

#endif /* _RVT_SEQUENCES_H */
