// SPDX-License-Identifier: GPL-2.0
/* Zones that end with a device's binding. */
#include <linux/device.h>
#include <linux/export.h>
#include <rover/zone.h>

static void discard_zone(void *zone)
{
	rover_zone_discard(zone);
}

/**
 * devm_rover_zone_create() - make a zone that is discarded when a device is unbound
 * @dev: the device
 * @name: as for rover_zone_create(). If a driver has several devices, dev_name() may do.
 * @params: as for rover_zone_create()
 *
 * Managed resources that @dev gets later are released before the zone, so they may use its
 * blocks to the end. Do not destroy or discard the zone yourself.
 *
 * Context: Process context. May sleep.
 * Return: As rover_zone_create().
 */
struct rover_zone *devm_rover_zone_create(struct device *dev, const char *name,
					  const struct rover_zone_params *params)
{
	struct rover_zone *zone = rover_zone_create(name, params);
	int err;

	if (IS_ERR(zone))
		return zone;
	err = devm_add_action_or_reset(dev, discard_zone, zone);
	return err ? ERR_PTR(err) : zone;
}
EXPORT_SYMBOL_GPL(devm_rover_zone_create);
