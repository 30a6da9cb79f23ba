import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import type { ApexConfig } from "../framework/apex_config.ts";
import { messageOf } from "../internal/message_of.ts";
import { deferringModelErrors } from "../orm/model/deferred_errors.ts";
import type { Command } from "./command.ts";
import { exists } from "./files.ts";

/** What `apex.config.ts` exports. */
export interface ConfigModule {
  readonly default: ApexConfig;
  readonly commands?: readonly Command[];
}

/** Loads the named config, or `apex.config.ts` if the current folder has one. */
export async function loadConfig(path?: string): Promise<ConfigModule> {
  const file = resolve(path ?? "apex.config.ts");
  try {
    if (!exists(file)) {
      if (path === undefined) return { default: {} };
      throw new Error("there is no such file");
    }
    const module = await deferringModelErrors(() => import(pathToFileURL(file).href));
    if (typeof module.default === "object" && module.default !== null) return module;
    throw new TypeError("its default export must be the config object");
  } catch (cause) {
    const flag = cause instanceof Deno.errors.NotCapable && /read access/.test(cause.message) &&
        cause.message.includes(file)
      ? ` (--allow-read=${file})`
      : "";
    throw new Error(`Cannot load "${file}": ${messageOf(cause)}${flag}`, { cause });
  }
}
