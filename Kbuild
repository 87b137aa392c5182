# SPDX-License-Identifier: GPL-2.0
#
# Inside a kernel tree, mm/Kconfig sets the CONFIG_ROVER* options. Outside one
# they come from make's command line, as in "make CONFIG_ROVER_STRESS=m".

ifneq ($(KBUILD_EXTMOD),)
CONFIG_ROVER := m
CONFIG_ROVER_BENCH ?= m
export CONFIG_ROVER CONFIG_ROVER_BENCH
endif

# Before Linux 6.10, $(src) is relative to the source tree in an in-tree build.
# Since 6.13 it can be "." in an external one, and must then be left as it is.
rover-root := $(or $(if $(KBUILD_EXTMOD)$(filter /%,$(src)),,$(wildcard $(srctree)/$(src))),$(src))
subdir-ccflags-y += -I$(rover-root)/include
ccflags-y += -I$(rover-root)/mm

obj-$(CONFIG_ROVER) += rover.o
obj-$(CONFIG_ROVER) += $(if $(CONFIG_ROVER_BENCH),mm/bench/)
obj-$(CONFIG_ROVER) += $(if $(CONFIG_ROVER_KUNIT_TEST)$(CONFIG_ROVER_STRESS),kunit/)

rover-y := $(addprefix mm/, \
	backing.o trace.o report.o owner.o sites.o teardown.o params.o guard.o handover.o \
	pagemap.o buddy.o chunk.o run.o range_walk.o range.o \
	large.o geometry.o slab.o slab_walk.o magazine.o cache.o \
	heap_tree.o heap_lists.o heap_block.o heap_run.o heap_walk.o heap.o \
	arena.o stack.o pool.o \
	alloc.o reclaim.o zone.o main.o)
rover-$(CONFIG_DEBUG_FS) += mm/debugfs_show.o mm/debugfs.o

ifdef CONFIG_ROVER_GCOV
GCOV_PROFILE := y
endif
