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
subdir-ccflags-y += -I$(rover-root)/include -I$(rover-root)/mm

obj-$(CONFIG_ROVER) += rover.o
obj-$(CONFIG_ROVER) += $(if $(CONFIG_ROVER_BENCH),mm/bench/)
obj-$(CONFIG_ROVER) += $(if $(CONFIG_ROVER_KUNIT_TEST)$(CONFIG_ROVER_STRESS),kunit/)

rover-y := $(addprefix mm/core/, \
	backing.o work.o trace.o report.o nmi.o owner.o errand.o sites.o teardown.o guard.o \
	zero.o handover.o)
rover-y += $(addprefix mm/pages/, \
	map.o mapping.o buddy.o meminfo.o free.o stock.o chunk.o request.o resize.o run.o check.o \
	plea.o)
rover-y += $(addprefix mm/rack/, sizes.o depot.o load.o drain.o exchange.o bins.o)
rover-y += $(addprefix mm/large/, blocks.o mapped.o remap.o)
rover-y += $(addprefix mm/range/, fit.o walk.o check.o api.o)
rover-y += $(addprefix mm/slab/, \
	geometry.o slab.o shelf.o ending.o check.o refill.o cache.o pool.o)
rover-y += $(addprefix mm/heap/, \
	tree.o lists.o block.o grow.o walk.o scour.o resize.o check.o bins.o api.o stats.o create.o)
rover-y += $(addprefix mm/arena/, arena.o stack.o)
rover-y += $(addprefix mm/zone/, \
	params.o classes.o alloc.o free.o deferred.o realloc.o virtual.o copy.o reclaim.o oom.o \
	zone.o devres.o)
rover-y += $(addprefix mm/adopt/, alloc.o copy.o free.o caches.o module.o)
rover-$(CONFIG_DEBUG_FS) += $(addprefix mm/debugfs/, show.o tree.o)
rover-y += mm/main.o

ifdef CONFIG_ROVER_GCOV
GCOV_PROFILE := y
endif
