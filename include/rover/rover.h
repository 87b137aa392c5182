/* SPDX-License-Identifier: GPL-2.0 */
/* rover: private memory allocators for kernel modules. */
#ifndef _ROVER_ROVER_H
#define _ROVER_ROVER_H

#include <rover/arena.h>
#include <rover/buddy.h>
#include <rover/cache.h>
#include <rover/heap.h>
#include <rover/pool.h>
#include <rover/stack.h>
#include <rover/virtual.h>
#include <rover/zone.h>

#endif /* _ROVER_ROVER_H */
