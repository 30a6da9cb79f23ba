import type { IConnection } from "../../databases/mod.ts";
import type { ApexConfig } from "../../framework/apex_config.ts";
import { Environment } from "../../framework/environment.ts";
import { messageOf } from "../../internal/message_of.ts";
import type { CommandContext } from "../command.ts";
import { mayRead } from "../files.ts";
import { isCurrent, writeModule } from "../write_module.ts";
import { schemaModule } from "./schema_module.ts";

/**
 * Updates the config's schema file, outside production. A failure is only a warning, since the exit
 * code must tell whether the migrations ran.
 */
export async function refreshSchema(
  connection: IConnection,
  context: CommandContext,
  configPath?: string,
): Promise<void> {
  const mayAsk =
    Deno.permissions.querySync({ name: "env", variable: "ENV_NAME" }).state === "granted";
  if (mayAsk && Environment.getName() === "production") return;
  try {
    const config = await configIfReadable(context, configPath);
    const path = config.paths?.schema;
    if (path === undefined) return;
    if (!mayAsk) {
      throw new Error("add --allow-env=ENV_NAME, which tells whether this is production");
    }
    const code = await schemaModule(connection, config);
    if (isCurrent(path, code)) return;
    writeModule(path, code);
    context.print(`Wrote ${path}`);
  } catch (error) {
    context.warn(`Cannot refresh the schema file: ${messageOf(error)}`);
  }
}

/** A command that is given its database and its paths needs no permission to read the config. */
export async function configIfReadable(
  context: CommandContext,
  configPath?: string,
): Promise<ApexConfig> {
  return configPath !== undefined || mayRead("apex.config.ts") ? await context.config() : {};
}
