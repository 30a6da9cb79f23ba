import { pathToFileURL } from "node:url";
import { detached } from "../../databases/detached.ts";
import { messageOf } from "../../internal/message_of.ts";
import { MigrationException } from "../migration_exception.ts";

/**
 * Imports many files through one generated module. Each `import()` costs Deno time in proportion to
 * the modules already loaded, so one call for each file would take quadratic time.
 */
export async function importAll(paths: readonly string[]): Promise<object[]> {
  if (paths.length <= 1) return await Promise.all(paths.map(importOne));
  const lines = paths.map((path, index) => `export * as m${index} from "${pathToFileURL(path)}";`);
  const url = URL.createObjectURL(new Blob([lines.join("\n")], { type: "text/javascript" }));
  try {
    const modules = await detached(() => import(url));
    return paths.map((_, index) => modules[`m${index}`]);
  } catch {
    // The error does not always name its file. A binary search finds the first file that fails.
    const half = paths.length >> 1;
    return [...await importAll(paths.slice(0, half)), ...await importAll(paths.slice(half))];
  } finally {
    URL.revokeObjectURL(url);
  }
}

async function importOne(path: string): Promise<object> {
  try {
    return await detached(() => import(pathToFileURL(path).href));
  } catch (cause) {
    throw new MigrationException(`Cannot load "${path}": ${messageOf(cause)}`, { cause });
  }
}
