import { resolve } from "node:path";
import type { IConnection } from "../../databases/mod.ts";
import type { ApexConfig } from "../../framework/apex_config.ts";
import { FileMigrationFinder, Migrator } from "../../migrations/mod.ts";
import { exists } from "../files.ts";
import { redact } from "../output/redact.ts";
import type { Place, Report } from "./report.ts";
import { typeScriptIn } from "./source_files.ts";

/** A pending or half-done migration is a fault, and an edited or missing one a warning. */
export async function checkMigrations(
  report: Report,
  connection: IConnection,
  config: ApexConfig,
): Promise<void> {
  const named = config.paths?.migrations;
  // An app may use a database that it does not migrate.
  if (named === undefined && !exists("migrations")) return;
  const folders = [named ?? "migrations"].flat();
  const types = await new FileMigrationFinder().findAll(folders);
  const files = folders.flatMap((folder) => typeScriptIn(resolve(folder)));
  for (const { name, state, notice } of await new Migrator(types, connection).getStatus()) {
    if (state === "applied") continue;
    const place = findClass(report, files, name) ?? { path: folders[0], start: 0 };
    if (state === "pending") {
      report.fault(place, `Migration "${name}" has not run: run migrations:up`);
    } else if (state === "dirty") report.fault(place, redact(notice!));
    else report.warn(place, notice!);
  }
}

/** Where a migration's name stands: after `class`, or as its `id`. */
export function findClass(report: Report, files: string[], name: string): Place | undefined {
  const pattern = new RegExp(
    `(?<=\\bclass\\s+|\\bid\\s*=\\s*["'])${RegExp.escape(name)}(?![\\w$])`,
  );
  return files.values().map((path) => ({ path, start: report.textOf(path).search(pattern) }))
    .find(({ start }) => start >= 0);
}
