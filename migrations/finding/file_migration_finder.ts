import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { messageOf } from "../../internal/message_of.ts";
import { Migration, type MigrationClass } from "../migration.ts";
import { MigrationException } from "../migration_exception.ts";
import { importAll } from "./import_all.ts";
import { parseSourceFile, type SourceFile, sources } from "./migration_source.ts";
import { orderMigrations } from "./order_migrations.ts";

const MODULE = /\.m?[jt]s$/;
const SKIPPED = /^[._]|^node_modules$|(?:^|[._])(?:test|bench)\.m?[jt]s$|\.(?:d|spec)\.m?[jt]s$/;

/** Finds the migration classes that the modules in some folders export. */
export class FileMigrationFinder {
  /**
   * Searches recursively, and gives the oldest first, ties by name. Tests, and names that start with
   * `_` or `.`, are not loaded. Abstract classes and other exports are passed over.
   */
  async findAll(paths: string | URL | readonly (string | URL)[]): Promise<MigrationClass[]> {
    const files = findSourceFiles([paths].flat());
    const modules = await importAll(files.map(({ path }) => path));
    const found = new Set(files.flatMap((file, index) => migrationsIn(file, modules[index])));
    return [...orderMigrations([...found].filter((type) => isConcrete(type, found))).values()];
  }
}

/** Reads the modules that may hold migrations, without running them. */
export function findSourceFiles(paths: readonly (string | URL)[]): SourceFile[] {
  const visited = new Set<string>();
  return paths.flatMap((path) => readFolder(path, visited));
}

function readFolder(path: string | URL, visited: Set<string>): SourceFile[] {
  const folder = path instanceof URL || path.startsWith("file:")
    ? fileURLToPath(path)
    : resolve(path);
  try {
    return [...modulesIn(folder, visited)].map((file) =>
      parseSourceFile(file, Deno.readTextFileSync(file))
    );
  } catch (cause) {
    const reason = cause instanceof Deno.errors.NotCapable
      ? `${cause.message} (--allow-read=${folder})`
      : messageOf(cause);
    throw new MigrationException(`Cannot search "${folder}" for migrations: ${reason}`, { cause });
  }
}

function* modulesIn(folder: string, visited: Set<string>): Generator<string> {
  const real = Deno.realPathSync(folder);
  // Paths may overlap, and links may form a loop.
  if (visited.has(real)) return;
  visited.add(real);
  for (const entry of [...Deno.readDirSync(folder)].sort((a, b) => a.name < b.name ? -1 : 1)) {
    if (SKIPPED.test(entry.name)) continue;
    const path = join(folder, entry.name);
    const { isDirectory } = entry.isSymlink ? Deno.statSync(path) : entry;
    if (isDirectory) yield* modulesIn(path, visited);
    else if (MODULE.test(entry.name)) yield path;
  }
}

function migrationsIn(file: SourceFile, module: object): MigrationClass[] {
  const exported = Object.values(module);
  const forgotten = exported.length === 0 && file.classes.find(({ dated }) => dated);
  if (forgotten) {
    throw new MigrationException(
      `Cannot load "${file.path}": class "${forgotten.name}" is not exported`,
    );
  }
  const types = exported.filter(looksLikeMigration);
  for (const type of types) {
    const declared = file.classes.find(({ name }) => name === type.name);
    if (declared) sources.set(type, { file, declared });
  }
  return types;
}

// Not `instanceof` alone: a class may implement IMigration, or extend another copy of Migration.
function looksLikeMigration(value: unknown): value is MigrationClass {
  if (typeof value !== "function") return false;
  const signs = [
    "getCreationDate" in value,
    typeof value.prototype?.up === "function",
    value.prototype instanceof Migration,
  ];
  return signs.filter(Boolean).length >= 2;
}

/** A class that lacks a method is a helper if others extend it, and otherwise a mistake to report. */
function isConcrete(type: MigrationClass, all: Set<MigrationClass>): boolean {
  if (sources.get(type)?.declared.abstract) return false;
  if (Reflect.has(type, "getCreationDate") && "up" in type.prototype) return true;
  return ![...all].some((other) => other.prototype instanceof type);
}
