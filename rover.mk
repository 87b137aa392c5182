# SPDX-License-Identifier: GPL-2.0
#
# A client's Kbuild includes this to find rover's headers and symbols:
#
#	ROVER ?= /usr/share/rover
#	include $(ROVER)/rover.mk
#
# "make ROVER=<checkout>" then builds against a checkout that has been built.

rover-dir := $(dir $(lastword $(MAKEFILE_LIST)))

ccflags-y += -I$(rover-dir)include

# The symbols of a checkout, of "make install", or of the DKMS package.
KBUILD_EXTRA_SYMBOLS += $(or $(firstword $(wildcard \
	$(rover-dir)Module.symvers \
	$(rover-dir)symvers/$(KERNELRELEASE) \
	/var/lib/dkms/rover/kernel-$(KERNELRELEASE)-*/module/Module.symvers)), \
	$(rover-dir)Module.symvers)

# The check of a module that has a zone from <rover/module.h>, once kbuild has linked it.
ifneq ($(and $(srctree),$(obj)),)
ifeq ($(filter rover-symbols,$(always-y)),)
always-y += rover-symbols

rover-linked := $(if $(and $(KBUILD_MODULES),$(need-modorder)),$(obj)/modules.order)
ifeq ($(KBUILD_EXTMOD),)
rover-linked += $(if $(and $(KBUILD_BUILTIN),$(need-builtin)),$(obj)/built-in.a)
endif

$(obj)/rover-symbols: $(rover-linked)
	$(Q)$(CONFIG_SHELL) $(rover-dir)scripts/check-symbols $^
endif
endif
