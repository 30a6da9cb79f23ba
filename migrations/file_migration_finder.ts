import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import type { MigrationClass } from "./migration.ts";
import { MigrationException } from "./migration_exception.ts";

/** Finds the migration classes that the modules in some folders export. */
export class FileMigrationFinder {
  /** Searches recursively, and gives the oldest first, ties by name. */
  async findAll(paths: string | readonly string[]): Promise<MigrationClass[]> {
    const found = new Set<MigrationClass>();
    for (const path of [paths].flat()) {
      for await (const file of modulesIn(resolve(path))) {
        const exports = await import(pathToFileURL(file).href).catch((cause) => {
          throw new MigrationException(`Cannot load "${file}": ${cause.message}`, { cause });
        });
        for (const type of Object.values(exports).filter(isMigrationClass)) found.add(type);
      }
    }
    return [...found].sort((a, b) =>
      a.getCreationDate().getTime() - b.getCreationDate().getTime() || (a.name < b.name ? -1 : 1)
    );
  }
}

async function* modulesIn(folder: string): AsyncGenerator<string> {
  for await (const entry of Deno.readDir(folder)) {
    const path = join(folder, entry.name);
    if (entry.isDirectory) yield* modulesIn(path);
    else if (/(?<![._]test)\.[jt]s$/.test(entry.name)) yield path;
  }
}

function isMigrationClass(value: unknown): value is MigrationClass {
  return typeof value === "function" && "getCreationDate" in value;
}
