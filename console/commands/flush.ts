import { join } from "node:path";
import { BootstrapperCache } from "../../ioc/mod.ts";
import { type Command, type CommandContext, defineCommand } from "../command.ts";
import { exists } from "../files.ts";

export const viewsFlush: Command = defineCommand({
  name: "views:flush",
  description: "Empty the view cache",
  action: (_, context) => flush([flushViews], context),
});

export const frameworkFlushCache: Command = defineCommand({
  name: "framework:flushcache",
  description: "Empty the bootstrapper and view caches",
  action: (_, context) => flush([flushBootstrappers, flushViews], context),
});

async function flush(
  caches: ((folder: string) => Promise<string>)[],
  { config, print }: CommandContext,
): Promise<void> {
  const folder = (await config()).paths?.cache;
  if (folder === undefined) return print('Nothing to flush: the config has no "paths.cache"');
  for (const flushOne of caches) print(`Flushed the ${await flushOne(folder)} cache`);
}

async function flushViews(folder: string): Promise<string> {
  const path = join(folder, "views");
  // Loaded here, so that the other commands start without the view compiler.
  const { FileCache } = await import("../../views/caching/file_cache.ts");
  if (exists(path)) await new FileCache(path).flush();
  return "view";
}

async function flushBootstrappers(folder: string): Promise<string> {
  await new BootstrapperCache(join(folder, "bootstrappers.json")).flush();
  return "bootstrapper";
}
