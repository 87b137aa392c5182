# SPDX-License-Identifier: GPL-2.0
#
# The commands a person types. kbuild reads Kbuild, not this file. "make help"
# prints the lines that start with two hashes.

KDIR ?= /lib/modules/$(shell uname -r)/build
PYTHON ?= python3

# $(tool)NAME runs scripts/rovertools/NAME.py.
tool = PYTHONPATH=scripts $(PYTHON) -m rovertools.
# $(call option,name,VARIABLE) is --name='value' if the variable is set.
option = $(if $($(2)),--$(1)='$(subst ','\'',$($(2)))')

# Debian's headers ask for BTF, which a module can do without if pahole is absent.
kbuild = $(MAKE) -C $(KDIR) M=$(CURDIR) \
	$(if $(shell command -v pahole),,CONFIG_DEBUG_INFO_BTF_MODULES=)

.PHONY: modules have-headers shell clean help

## make [KDIR=headers]     build rover.ko for the running kernel, or for another
modules: have-headers
	+$(kbuild) modules

have-headers:
	@test -f $(KDIR)/Makefile || { \
		echo "error: no kernel headers in $(KDIR)."; \
		echo "Install linux-headers-$$(uname -r), or name others with KDIR=."; \
		echo "\"make demo\" and \"make test\" need neither."; \
		exit 1; } >&2

## make shell              a prompt in a guest that has the modules
##     KERNEL=6.12|6.12-rt|6.1|kasan|rt  FILES=files to copy in  SCRIPT=run this
shell:
	@$(tool)shell $(call option,kernel,KERNEL) $(call option,script,SCRIPT) $(FILES)

## make clean              remove what was built here; the cache of kernels stays
clean:
	@rm -rf out .mypy_cache .tmp_*
	@find . -name .git -prune -o \( -name '*.o' -o -name '*.ko' -o -name '*.mod' \
		-o -name '*.mod.c' -o -name '.*.cmd' -o -name '.*.d' -o -name '*.deb' \
		-o -name Module.symvers -o -name modules.order -o -name __pycache__ \) \
		-prune -exec rm -rf {} +

## make help               this list
help:
	@sed -n 's/^## //p' Makefile
	@echo
	@echo 'Kernels are kept in $$ROVER_CACHE, by default ~/.cache/rover.'
