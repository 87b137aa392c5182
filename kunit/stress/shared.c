// SPDX-License-Identifier: GPL-2.0
/* The helpers that the KUnit suites use too. An object file can be in one module only. */
#include "../lib/churn.c"
#include "../lib/nmi.c"
#include "../lib/subject.c"
