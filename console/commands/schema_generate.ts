import { filePathOf } from "../../databases/engines/engine_of.ts";
import type { ApexConfig } from "../../framework/apex_config.ts";
import {
  connectTo,
  databaseSettings,
  settingsFromEnvironment,
} from "../../framework/open_database.ts";
import { messageOf } from "../../internal/message_of.ts";
import { type Command, defineCommand } from "../command.ts";
import { exists } from "../files.ts";
import { configIfReadable } from "../schema/refresh_schema.ts";
import { schemaModule } from "../schema/schema_module.ts";
import { readOnlyStandIn } from "../with_migrator.ts";
import { isCurrent, writeModule } from "../write_module.ts";

export const schemaGenerate: Command = defineCommand({
  name: "schema:generate",
  description: "Write the database's tables as a typed module",
  options: {
    out: {
      type: "string",
      placeholder: "file",
      description: "The module to write, in place of the config's or schema.ts",
    },
    check: { type: "boolean", description: "Write nothing, and fail if the module is out of date" },
  },
  async action({ out, check, ...globals }, context) {
    // The config may import the module, and then cannot load until the module is written.
    const withoutConfig = (error: unknown): ApexConfig => {
      context.warn(`Going on without the config. ${messageOf(error)}`);
      return {};
    };
    const config = out !== undefined && settingsFromEnvironment()
      ? await configIfReadable(context, (globals as { config?: string }).config).catch(
        withoutConfig,
      )
      : await context.config();
    const path = out ?? config.paths?.schema ?? "schema.ts";
    const settings = databaseSettings(config);
    const file = filePathOf(settings.url);
    // Opening a missing SQLite file would create it, so a mistyped name would empty the schema
    // file.
    if (file && !exists(file)) {
      throw new Error(`Cannot read "${file}": there is no such database. Run migrations:up first`);
    }
    const standIn = readOnlyStandIn(settings.url);
    await using connection = await connectTo(standIn ? { url: standIn } : settings);
    const code = await schemaModule(connection, config);
    if (isCurrent(path, code)) return context.print(`${path} is up to date`);
    if (check) {
      throw new Error(
        `${path} is ${exists(path) ? "out of date" : "missing"}: run schema:generate`,
      );
    }
    writeModule(path, code);
    context.print(`Wrote ${path}`);
  },
});
