import { type Command, defineCommand } from "../command.ts";

export const init: Command = defineCommand({
  name: "init",
  description: "Create a new app",
  arguments: { dir: { description: "Its folder" } },
  async action({ dir }, context) {
    const { createApp } = await import("../init/create_app.ts");
    await createApp(dir, context);
  },
});
