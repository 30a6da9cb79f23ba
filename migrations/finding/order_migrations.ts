import { messageOf } from "../../internal/message_of.ts";
import { declarationOf, type MigrationClass } from "../migration.ts";
import { MigrationException } from "../migration_exception.ts";

/** The width of the ledger's column on MySQL. */
const LONGEST_NAME = 255;

/** Checks the classes and gives them by name: oldest first, ties by name. */
export function orderMigrations(types: Iterable<MigrationClass>): Map<string, MigrationClass> {
  const sorted = [...new Set(types)]
    .map((type) => ({ type, time: creationTimeOf(type), name: nameOf(type) }))
    // Not localeCompare: the order must be the same on every machine.
    .sort((a, b) => a.time - b.time || (a.name < b.name ? -1 : 1));
  const byName = new Map<string, MigrationClass>();
  for (const { name, type } of sorted) {
    const other = byName.get(name);
    if (other) {
      throw new MigrationException(
        `Duplicate migration name "${name}": ${describe(other)} and ${describe(type)}. ` +
          'Rename the one that has not run, or give it a "static id"',
      );
    }
    byName.set(name, type);
  }
  return byName;
}

function nameOf(type: MigrationClass): string {
  const declared = Object.hasOwn(type, "id");
  const name: unknown = declared ? type.id : type.name === "default" ? "" : type.name;
  if (typeof name === "string" && name !== "" && name.length <= LONGEST_NAME) return name;
  throw new MigrationException(
    `Cannot name ${describe(type)}: it needs a class name or a "static id" ` +
      `of 1 to ${LONGEST_NAME} characters`,
  );
}

function creationTimeOf(type: MigrationClass): number {
  try {
    if (typeof type?.getCreationDate !== "function") {
      throw new TypeError("it has no static getCreationDate()");
    }
    const date = type.getCreationDate();
    if (date instanceof Date && !isNaN(date.getTime())) return date.getTime();
    throw new TypeError(`getCreationDate() must give a valid Date, not "${date}"`);
  } catch (cause) {
    throw new MigrationException(`Cannot order ${describe(type)}: ${messageOf(cause)}`, { cause });
  }
}

function describe(type: MigrationClass): string {
  if (typeof type !== "function") return `"${type}"`;
  const path = declarationOf(type)?.path;
  return `class "${type.name}"${path ? ` in "${path}"` : ""}`;
}
