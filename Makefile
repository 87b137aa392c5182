# SPDX-License-Identifier: GPL-2.0
#
# The commands a person types. kbuild reads Kbuild, not this file. "make help"
# prints the lines that start with two hashes.

KDIR ?= /lib/modules/$(shell uname -r)/build
PYTHON ?= python3

# $(tool)FOLDER.NAME runs scripts/rovertools/FOLDER/NAME.py.
tool = $(python) -m rovertools.
quote = '$(subst ','\'',$(1))'
# $(call option,name,VARIABLE) is --name='value' if the variable is set.
option = $(if $($(2)),--$(1)=$(call quote,$($(2))))

# The variables that name files. To export one, make would expand it.
inputs_and_outputs := TRACE MAP PICTURE DIR
settings := KDIR IMAGE LINUX DESTDIR SCRIPT FILES ROVER_CACHE
unexport $(inputs_and_outputs) $(settings)

# $(call file_name,VARIABLE) is the file that one names. Not every shell expands the "~" in
# MAP=~/x, so that is done here. A "$" is part of the name. Only a setting that names no file
# as it stands may use make's syntax, as DESTDIR='$(CURDIR)/root' does.
file_name = $(call untilde,$(if $(call is_for_make,$(1)),$($(1)),$(value $(1))))
is_for_make = $(and $(filter $(settings),$(1)), \
	$(strip $(foreach start,$(references),$(findstring $(start),$(value $(1))))), \
	$(if $(call exists,$(call untilde,$(value $(1)))),,yes))
references := $$( $${ $$$$
exists = $(shell test -e $(call quote,$(1)) && echo yes)
untilde = $(subst <start>,,$(subst <start>$(tilde),$(home),<start>$(1)))
tilde = $(filter ~%,$(firstword $(subst /, ,$(subst $() ,_,$(1)))))
home = $(or $(if $(filter ~,$(tilde)),$(value HOME)),$(wildcard $(tilde)),$(tilde))

# $(call path,name,VARIABLE) is the option for a variable that names a file.
path = $(if $(value $(2)),--$(1)=$(call quote,$(call file_name,$(2))))
# What is not the name of one file is left to the shell: it may be a pattern, or a list.
paths = $(if $(call exists,$(call file_name,$(1))),$(call quote,$(call file_name,$(1))),$($(1)))

# The user's own kernel. IMAGE and LINUX are common names in the environment, where
# they count only if they name a file.
is_given = $(or $(filter command,$(origin $(1))), \
	$(and $(filter environment,$(origin $(1))),$(call exists,$(call file_name,$(1)))))
given = $(if $(call is_given,$(1)),ROVER_$(1)=$(call quote,$(call file_name,$(1))))
python = $(foreach each,KDIR IMAGE LINUX,$(call given,$(each))) \
	$(if $(value ROVER_CACHE),ROVER_CACHE=$(call quote,$(call file_name,ROVER_CACHE))) \
	PYTHONPATH=scripts $(PYTHON)

# Debian's headers ask for BTF, which a module can do without if pahole is absent.
kbuild = $(MAKE) -C $(call paths,KDIR) M=$(CURDIR) \
	$(if $(shell command -v pahole),,CONFIG_DEBUG_INFO_BTF_MODULES=)

.PHONY: modules have-headers shell clean help

## make [KDIR=headers]     build rover.ko for the running kernel, or for another
modules: have-headers
	+$(kbuild) modules

have-headers:
	@test -f $(call paths,KDIR)/Makefile || { \
		printf 'error: no kernel headers in %s.\n' $(call quote,$(call file_name,KDIR)); \
		echo "Install linux-headers-$$(uname -r), or name others with KDIR=."; \
		echo "\"make demo\" and \"make test\" need neither."; \
		exit 1; } >&2

.PHONY: install uninstall deb test-install

## make install [KDIR=]    install rover.ko and the headers, under DESTDIR if set
install: have-headers
	+$(kbuild) CONFIG_ROVER_BENCH= modules
	@scripts/install add $(call quote,$(call file_name,DESTDIR))

## make uninstall          remove them, for every kernel
uninstall:
	@scripts/install remove $(call quote,$(call file_name,DESTDIR))

## make deb                build the DKMS package, in out/
deb:
	@$(tool)deb

## make test-install       try both ways to install in a scratch root; needs root
##     KERNEL=STOCK
test-install:
	@$(tool)checks.install $(call option,kernel,KERNEL)

## make shell              a prompt in a guest, with the modules in / and none loaded
##     KERNEL=STOCK|kasan|rt|latest-kasan  SCRIPT=run this in place of the prompt
##     FILES=more files to copy to /; a module among them is not loaded: insmod it
shell:
	@$(tool)vm.shell $(call option,kernel,KERNEL) $(call path,script,SCRIPT) \
		-- $(call paths,FILES)

.PHONY: adopt

## make adopt DIR=path     the same with a copy of a module's directory, built onto rover
##     KERNEL=STOCK|kasan  SCRIPT=run this  OPTIONS=for kbuild
##     LOAD=the kernel's own modules that the script needs
adopt:
	@$(tool)vm.adopt $(call path,dir,DIR) $(call option,kernel,KERNEL) \
		$(call path,script,SCRIPT) $(call option,load,LOAD) $(call option,options,OPTIONS)

.PHONY: demo replay compare map examples htmldocs test-ecosystem

## make demo               rover.ko serves a real trace in a stock kernel, under QEMU
##     KERNEL=STOCK
demo:
	@$(tool)traces.demo $(call option,kernel,KERNEL)

## make replay TRACE=file  replay a recording by ftrace or trace-cmd through rover
replay:
	@$(tool)traces.replay $(call path,trace,TRACE)

## make compare TRACE=file the same through each allocator and kmalloc: a table and a plot
compare:
	@$(tool)traces.compare $(call path,trace,TRACE)

## make map MAP=file       draw a saved debugfs map as text, and in PICTURE=file.png
map:
	@$(tool)traces.drawmap $(call path,map,MAP) $(call path,picture,PICTURE)

## make examples           build the manual's example modules, and use them in a guest
##     KERNEL=STOCK
examples:
	@$(tool)checks.examples $(call option,kernel,KERNEL)

## make htmldocs           build the manual, in out/html
htmldocs:
	@$(tool)checks.htmldocs

## make test-ecosystem     replay, the tracers, slabtop, the viewer, Coccinelle
##     ONLY=tests whose names contain this
test-ecosystem:
	@$(python) -m unittest discover -s scripts/tests/guest -v -b \
		$(if $(ONLY),-k $(ONLY))

.PHONY: test test-kunit kunit-kernel test-selftests test-tools stress misuse coverage matrix lint
.PHONY: test-adoption survey

## make test               KUnit under QEMU, the basic selftests, the host tools' tests
##     KERNEL=lockdep|kasan|rt|i386|arm64|um|latest|latest-kasan|latest-rt
##     SUITE=only these KUnit suites
test:
	@$(tool)checks.test all $(call option,kernel,KERNEL) $(call option,suite,SUITE)

## make test-kunit         KUnit alone, with the same options
test-kunit:
	@$(tool)checks.test kunit $(call option,kernel,KERNEL) $(call option,suite,SUITE)

## make kunit-kernel       build KUnit's kernel into the cache, and run nothing; takes KERNEL=
kunit-kernel:
	@$(tool)checks.test build $(call option,kernel,KERNEL)

## make test-selftests     all selftests: pressure, fragmentation, costs, NUMA, races, leaks
##     KERNEL=STOCK
##     BOOT=basic|cycles|pressure|numa|memoryless|hotplug|figures|fragmented|costs|
##          isolated|tickless|kmemleak
test-selftests:
	@$(tool)checks.test selftests $(call option,kernel,KERNEL) $(call option,boot,BOOT)

## make test-adoption      fat, the bridge and a DKMS module, adopted with no edit and run
##     KERNEL=latest|6.12 for one alone
test-adoption:
	@$(tool)checks.adoption $(call option,kernel,KERNEL)

## make survey             compile a sample of the kernel's directories with adopt.mk
##     KERNEL=latest|6.12  COUNT=how many  SEED=number, or DIRS=these
survey:
	@$(tool)checks.survey $(call option,kernel,KERNEL) $(call option,count,COUNT) \
		$(call option,seed,SEED) $(DIRS)

## make test-tools         the host tools' tests alone
test-tools:
	@$(tool)checks.test tools

## make stress             every allocator at once, on stock, RT and KASAN kernels
##     KERNEL=only this one  SEED=number  SECONDS=on each, or OPS=in all
stress:
	@$(tool)checks.stress $(call option,kernel,KERNEL) $(call option,seed,SEED) \
		$(call option,seconds,SECONDS) $(call option,ops,OPS)

## make misuse             the same mistakes against kmalloc and rover, one boot each
##     KERNEL=latest|6.12 for one alone, which leaves the manual's table as it is
misuse:
	@$(tool)checks.misuse $(call option,kernel,KERNEL)

## make coverage           line coverage of mm/, by gcov
##     KERNEL=6.12|latest
coverage:
	@$(tool)checks.coverage $(call option,kernel,KERNEL)

## make matrix [ONLY=row]  other kernels, compilers and architectures
matrix:
	@$(tool)checks.matrix $(call option,only,ONLY)

## make lint [ONLY=tool]   checkpatch, kernel-doc, gcc W=1, layering, sparse, shellcheck,
##                         flake8, mypy
lint:
	@$(tool)checks.lint $(call option,only,ONLY)

.PHONY: bench

## make bench              rover beside its peers: tables, out/bench.json, out/bench.png
##     MEASURES=instructions,time,...  WORKLOADS=one,random,...  OPTIONS=seed=2
##     KERNEL=latest|6.12 for one alone  DOCS=1 refreshes the manual and README
bench:
	@$(tool)bench.run $(call option,kernel,KERNEL) $(call option,measures,MEASURES) \
		$(call option,workloads,WORKLOADS) $(call option,options,OPTIONS) $(if $(DOCS),--docs)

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
	@echo 'STOCK is one of Debian'\''s kernels: 6.12, 6.12-rt, 6.1, latest or latest-rt.'
	@echo 'KDIR=headers IMAGE=vmlinuz boots your own, and LINUX=tree is built for KUnit.'
	@echo 'Kernels are kept in $$ROVER_CACHE, by default ~/.cache/rover.'
