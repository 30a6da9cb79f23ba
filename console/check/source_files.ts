import { join, resolve } from "node:path";
import type { ApexConfig } from "../../framework/apex_config.ts";

const TYPESCRIPT = /(?<!\.d)\.(?:ts|tsx|mts)$/;
const JAVASCRIPT = /\.(?:js|jsx|mjs)$/;
const TEST = /(?:^|[._])(?:test|spec|bench)\.\w+$/;
const NOT_THE_APP = /^(?:\..*|node_modules|vendor|coverage|migrations|tests?|__tests__)$/;
/** An import of the framework, or a string of SQL. A script for the browser has neither. */
const MAY_QUERY = /["']\S*@opulent\/framework["'@]|["'`]\s*(?:SELECT|INSERT|UPDATE|DELETE)\s/;

/** The files at or under a path, leaving out tests and what is in `skipped`. */
function filesIn(path: string, skipped: readonly string[]): string[] {
  if (!Deno.statSync(path).isDirectory) return [path];
  // Links are not followed, as in Deno's own tools.
  return [...Deno.readDirSync(path)].flatMap(({ name, isDirectory, isFile }) => {
    const inner = join(path, name);
    if (NOT_THE_APP.test(name) || skipped.includes(inner)) return [];
    if (isDirectory) return filesIn(inner, skipped);
    return isFile && !TEST.test(name) ? [inner] : [];
  }).sort();
}

export function typeScriptIn(path: string): string[] {
  return filesIn(path, []).filter((file) => TYPESCRIPT.test(file));
}

/** The app's own code: not its migrations, its tests or what is generated. */
export function sourceFiles(
  { paths = {} }: ApexConfig,
  root: string,
): { typeScript: string[]; javaScript: string[] } {
  const { source = root, migrations, cache, schema, viewTypes, sqlTypes } = paths;
  const skipped = [migrations, cache, schema, viewTypes, sqlTypes].flatMap((path) => path ?? [])
    .map((path) => resolve(path));
  const files = [...new Set([source].flat().flatMap((path) => filesIn(resolve(path), skipped)))];
  return {
    typeScript: files.filter((file) => TYPESCRIPT.test(file)),
    javaScript: files.filter((file) =>
      JAVASCRIPT.test(file) && MAY_QUERY.test(Deno.readTextFileSync(file))
    ),
  };
}
