import { type Command, defineCommand, UsageException } from "../command.ts";

/** Takes a function that gives the command table, which itself includes this command. */
export function init(table: () => readonly Command[]): Command {
  return defineCommand({
    name: "init",
    description: "Create a new app",
    arguments: { dir: { description: "Its folder" } },
    async action({ dir }, context) {
      if (!dir) throw new UsageException('Name a folder for the app, or "." for this one');
      const { createApp } = await import("../init/create_app.ts");
      const tasks = table().map(({ name }) => name).filter((name) => name !== "init");
      await createApp(dir, tasks, context);
    },
  });
}
