import { hashSource } from "../checksums/checksum.ts";
import type { DeclaredClass } from "../checksums/source_file.ts";
import { declarationOf, Migration, type MigrationClass } from "../migration.ts";
import { MigrationException } from "../migration_exception.ts";
import { findSourceFiles, type FoundFile } from "./find_source_files.ts";
import { importAll } from "./import_all.ts";
import { orderMigrations } from "./order_migrations.ts";

/** Finds the migration classes that the modules in some folders export. */
export class FileMigrationFinder {
  /**
   * Searches recursively, and gives the oldest first, ties by name. Tests, and names that start with
   * `_` or `.`, are not loaded. A migration that would be left out is an error.
   */
  async findAll(paths: string | URL | readonly (string | URL)[]): Promise<MigrationClass[]> {
    const files = findSourceFiles([paths].flat());
    const loaded = files.filter(({ setAsideBy }) => !setAsideBy);
    const modules = await importAll(loaded.map(({ path }) => path));
    const found = [...new Set(loaded.flatMap((file, index) => migrationsIn(file, modules[index])))];
    refuseLeftOut(files, new Set(found.flatMap(withBases).map(({ name }) => name)));
    const runs = found.filter((type) => !isAbstract(type, loaded) && !isBase(type, found));
    return [...orderMigrations(runs).values()];
  }
}

function migrationsIn(file: FoundFile, module: object): MigrationClass[] {
  const types = Object.values(module).filter(looksLikeMigration);
  if (types.length === 0 && "up" in module) {
    throw new MigrationException(
      `Cannot load "${file.path}": up() must be a method of a class that extends Migration`,
    );
  }
  for (const type of types) {
    const declared = file.classes.find(({ name }) => name === type.name);
    if (!declared) continue;
    const value = { path: file.path, hash: hashSource(file, declared) };
    Object.defineProperty(type, "declaredIn", { value, configurable: true });
  }
  return types;
}

/** Refuses a class that is written as a migration, but is neither found nor the base of one. */
function refuseLeftOut(files: readonly FoundFile[], found: ReadonlySet<string>): void {
  const isLeftOut = ({ name, abstract, dated, base }: DeclaredClass) =>
    !abstract && (dated || base === "Migration") && !found.has(name);
  for (const { path, classes, tokens, setAsideBy } of files) {
    const left = classes.find(isLeftOut);
    // A test may have migrations of its own, which it does not export.
    if (!left || setAsideBy && !tokens.some(({ text }) => text === "export")) continue;
    const reason = setAsideBy
      ? `would never run, because "${setAsideBy}" is the name of a test or a draft. ` +
        "Rename the file, or move it out of the folder"
      : "is not exported";
    throw new MigrationException(`Cannot load "${path}": class "${left.name}" ${reason}`);
  }
}

function withBases(type: MigrationClass): MigrationClass[] {
  const base = Object.getPrototypeOf(type);
  return base.prototype ? [type, ...withBases(base)] : [type];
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

function isAbstract(type: MigrationClass, files: readonly FoundFile[]): boolean {
  const file = files.find(({ path }) => path === declarationOf(type)?.path);
  return file?.classes.some(({ name, abstract }) => abstract && name === type.name) ?? false;
}

/** A class that lacks a method is a helper if others extend it, and otherwise a mistake to report. */
function isBase(type: MigrationClass, all: readonly MigrationClass[]): boolean {
  if (Reflect.has(type, "getCreationDate") && "up" in type.prototype) return false;
  return all.some((other) => other.prototype instanceof type);
}
