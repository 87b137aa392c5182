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
KBUILD_EXTRA_SYMBOLS += $(rover-dir)Module.symvers
