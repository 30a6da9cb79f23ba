import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import type { ApexConfig } from "../framework/mod.ts";

/** Loads the named config, or `apex.config.ts` if the current folder has one. */
export async function loadConfig(path?: string): Promise<ApexConfig> {
  const file = resolve(path ?? "apex.config.ts");
  if (path === undefined && !existsSync(file)) return {};
  return (await import(pathToFileURL(file).href)).default;
}
