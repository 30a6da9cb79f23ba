import { type Command, defineCommand, UsageException } from "../command.ts";

export const init: Command = defineCommand({
  name: "init",
  description: "Create a new app",
  arguments: { dir: { description: "Its folder" } },
  async action({ dir }, context) {
    if (!dir) throw new UsageException('Name a folder for the app, or "." for this one');
    const { createApp } = await import("../init/create_app.ts");
    await createApp(dir, context);
  },
});
