import { type Command, defineCommand } from "../command.ts";

export const check: Command = defineCommand({
  name: "check",
  description: "Check the whole app, from its migrations to its views",
  options: {
    write: { type: "boolean", description: "Refresh the generated files" },
    watch: { type: "boolean", description: "Check again after each edit" },
    offline: { type: "boolean", description: "Skip the checks that need the database" },
    schema: {
      type: "string",
      placeholder: "file",
      description: "The schema file, in place of the config's",
    },
    types: {
      type: "string",
      placeholder: "file",
      description: "The file of view types, in place of the config's",
    },
    json: { type: "boolean", description: "Print JSON" },
  },
  async action(input, context) {
    // Loaded here, so that the other commands start without it.
    const { runCheck } = await import("../check/run_check.ts");
    return await runCheck(input, context);
  },
});
