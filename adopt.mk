# SPDX-License-Identifier: GPL-2.0
#
# As the last line of a Kbuild or Makefile, this moves the directory's modules onto rover:
#
#	include /usr/share/rover/adopt.mk
#
# See Documentation/porting.rst.

# A Makefile is also read by the make that starts kbuild, where there is nothing to do.
ifneq ($(and $(srctree),$(obj)),)

include $(dir $(lastword $(MAKEFILE_LIST)))rover.mk

# How __FILE__ starts in the kernel's own headers.
rover-mapped := $(filter %-prefix-map=$(srctree)/=,$(KBUILD_CPPFLAGS) $(KBUILD_CFLAGS))
rover-headers := $(if $(rover-mapped),,$(srctree)/)include/

# Only these flags come before the kernel's headers, some of which include/adopt/ extends.
NOSTDINC_FLAGS += -I$(rover-dir)include/adopt

# After a tail call, a report would name the caller of the function that is at fault.
subdir-ccflags-y += -I$(rover-dir)include -include $(rover-dir)adopt.h -DROVER_ADOPTED \
	-DROVER_KERNEL_HEADERS='"$(rover-headers)"' -fno-optimize-sibling-calls

endif
