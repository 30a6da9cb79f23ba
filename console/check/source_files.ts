import { basename, join, resolve } from "node:path";
import type { ApexConfig } from "../../framework/apex_config.ts";

const TYPESCRIPT = /(?<!\.d)\.(?:ts|tsx|mts)$/;
const TEST = /(?:^|[._])(?:test|spec|bench)\.\w+$/;
const NOT_THE_APP = /^(?:\..*|node_modules|vendor|coverage|tests?|__tests__)$/;

/** The TypeScript files at or under a path, leaving out tests and what is in `skipped`. */
export function typeScriptIn(path: string, skipped: readonly string[] = []): string[] {
  if (!Deno.statSync(path).isDirectory) return [path];
  // Links are not followed, as in Deno's own tools.
  return [...Deno.readDirSync(path)].flatMap(({ name, isDirectory, isFile }) => {
    const inner = join(path, name);
    if (NOT_THE_APP.test(name) || skipped.includes(inner)) return [];
    if (isDirectory) return typeScriptIn(inner, skipped);
    return isFile && TYPESCRIPT.test(name) && !TEST.test(basename(name)) ? [inner] : [];
  }).sort();
}

/** The app's own code: not its migrations, its tests or what is generated. */
export function sourceFiles({ paths = {} }: ApexConfig, root: string): string[] {
  const { source = root, migrations = "migrations", cache, schema, viewTypes } = paths;
  const skipped = [migrations, cache ?? [], schema ?? [], viewTypes ?? []].flat()
    .map((path) => resolve(path));
  return [...new Set([source].flat().flatMap((path) => typeScriptIn(resolve(path), skipped)))];
}
