// SPDX-License-Identifier: GPL-2.0
/*
 * The zone of each module that includes <rover/module.h>. The module's marker is a parameter
 * with rover_module_ops, whose argument is where the module keeps the zone.
 */
#define pr_fmt(fmt) "rover: " fmt

#include <linux/async.h>
#include <linux/module.h>

#include "adopt/parts.h"
#include "core/sites.h"

static int refuse_value(const char *text, const struct kernel_param *kp)
{
	return -EPERM;
}

const struct kernel_param_ops rover_module_ops = { .set = refuse_value };
EXPORT_SYMBOL_GPL(rover_module_ops);

static int give_zone(struct rover_zone **place, const char *name)
{
	unsigned long __percpu *counts = rover_backing_percpu(sizeof(long), GFP_KERNEL);
	struct rover_zone *zone = counts ? rover_zone_create(name, NULL) : ERR_PTR(-ENOMEM);

	if (IS_ERR(zone)) {
		pr_err("cannot create the zone of module %s: %s\n", name,
		       PTR_ERR(zone) == -EEXIST ? "the name is taken" :
		       PTR_ERR(zone) == -ENOMEM ? "no memory" : "its options are refused");
		free_percpu(counts);
		return PTR_ERR(zone);
	}
	/* Its files can be read already. Pairs with the acquire in passed_on(). */
	smp_store_release(&zone->passed_on, counts);
	/* Built in, the module may be running. Pairs with its dependent loads from the zone. */
	smp_store_release(place, zone);
	return 0;
}

#ifdef CONFIG_MODULES
/*
 * The module's exit has run, but the kernel has yet to wait for its asynchronous calls and to
 * remove its parameters from sysfs. What those allocate from here on is the kernel's.
 */
static void end_zone(struct module *mod, struct rover_zone **place)
{
	struct rover_zone *zone = *place;

	async_synchronize_full();
	rcu_barrier();
	kernel_param_lock(mod);
	WRITE_ONCE(*place, NULL);
	kernel_param_unlock(mod);
	rover_twins_end(zone);
	rover_zone_destroy(zone);
}

static int module_changed(struct notifier_block *block, unsigned long state, void *data)
{
	struct rover_zone **place = NULL;
	struct module *mod = data;

	for (unsigned int i = 0; i < mod->num_kp && !place; i++) {
		if (mod->kp[i].ops == &rover_module_ops)
			place = mod->kp[i].arg;
	}
	if (!place)
		return NOTIFY_DONE;

	if (state == MODULE_STATE_COMING)
		return notifier_from_errno(give_zone(place, mod->name));
	if (state == MODULE_STATE_LIVE && ((*place)->owner.flags & ROVER_TRACK))
		rover_sites_remember(&(*place)->family, mod);
	else if (state == MODULE_STATE_GOING && *place)
		end_zone(mod, place);
	return NOTIFY_OK;
}
#else
#define module_changed	NULL
#endif

static struct notifier_block module_notifier = { .notifier_call = module_changed };

/* Each of a module's files has a marker, named "MODULE has a zone". */
static void __init give_builtin_zones(void)
{
#ifndef MODULE
	for (const struct kernel_param *kp = __start___param; kp < __stop___param; kp++) {
		struct rover_zone **place = kp->arg;
		char name[ROVER_NAME_MAX + 1];

		if (kp->ops != &rover_module_ops || *place)
			continue;
		snprintf(name, sizeof(name), "%.*s", (int)strcspn(kp->name, " "), kp->name);
		give_zone(place, name);
	}
#endif
}

void __init rover_modules_init(void)
{
	give_builtin_zones();
	register_module_notifier(&module_notifier);
}

void rover_modules_exit(void)
{
	unregister_module_notifier(&module_notifier);
}
