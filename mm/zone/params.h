/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _ROVER_MM_ZONE_PARAMS_H
#define _ROVER_MM_ZONE_PARAMS_H

#include <rover/zone.h>

#define ROVER_DEFAULT_NAME	"default"

extern struct rover_zone_params rover_default_params;

int rover_parse_size(const char *text, size_t *size);
unsigned int rover_debug_flags(const char *name);
void rover_override_sizes(const char *name, struct rover_zone_params *params);

#endif /* _ROVER_MM_ZONE_PARAMS_H */
