/* SPDX-License-Identifier: GPL-2.0 */
/* The kernel's header, and then a zone. Every module includes this, for its licence. */
#ifndef _ROVER_ADOPT_MODULE_H
#define _ROVER_ADOPT_MODULE_H

#include_next <linux/module.h>

#ifdef ROVER_ADOPTED
#include <rover/module.h>
#endif

#endif /* _ROVER_ADOPT_MODULE_H */
