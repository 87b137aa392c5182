// SPDX-License-Identifier: GPL-2.0
/*
 * The selftests write a command and up to two numbers to the parameter "do",
 * and read the answer from "result". A command runs on the writer's CPU, under
 * the module's parameter lock.
 */
#include <linux/module.h>
#include <linux/sched.h>

#include "client.h"

struct task_struct *client_task;

unsigned long client_result;
module_param_named(result, client_result, ulong, 0400);
MODULE_PARM_DESC(result, "The last command's answer, or its error number if it failed");

static const struct command *find_command(const char *name)
{
	static const struct command *const tables[] = {
		basic_commands, call_commands, crowd_commands, meter_commands,
		scarcity_commands, stray_commands, subject_commands,
	};

	for (unsigned int i = 0; i < ARRAY_SIZE(tables); i++)
		for (const struct command *command = tables[i]; command->name; command++)
			if (!strcmp(name, command->name))
				return command;
	return NULL;
}

static int run_command(const char *line, const struct kernel_param *param)
{
	unsigned long first = 0, second = 0;
	const struct command *command;
	char name[16];
	int err;

	if (!client_zone || sscanf(line, "%15s %lu %lu", name, &first, &second) < 1)
		return -EINVAL;
	command = find_command(name);
	if (!command)
		return -EINVAL;

	client_result = 0;
	WRITE_ONCE(client_task, current);
	err = command->run(first, second);
	WRITE_ONCE(client_task, NULL);
	if (err)
		client_result = -err;
	return err;
}
module_param_call(do, run_command, NULL, NULL, 0200);
MODULE_PARM_DESC(do, "A command, and up to two numbers");

static int __init client_init(void)
{
	client_zone = rover_default_zone();
	return scarcity_init();
}
module_init(client_init);

static void __exit client_exit(void)
{
	scarcity_exit();
	meters_exit();
	crowd_exit();
	basics_exit();
}
module_exit(client_exit);

MODULE_DESCRIPTION("A client for rover's selftests");
MODULE_LICENSE("GPL");
