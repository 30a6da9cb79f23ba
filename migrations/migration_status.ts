import { findOwnRecord, isEdited } from "./checksums/checksum.ts";
import type { ExecutedMigration } from "./ledger/executed_migration_repository.ts";
import type { MigrationClass } from "./migration.ts";
import { MigrationException } from "./migration_exception.ts";
import type { Direction } from "./migration_options.ts";

/** Where one migration stands. */
export interface MigrationStatus {
  /** The migration's name. */
  readonly name: string;
  /**
   * `edited` and `missing` are applied, but the class has changed or is gone. `dirty` is half done:
   * it failed, was killed or is still running, where no transaction can undo it.
   */
  readonly state: "pending" | "applied" | "edited" | "missing" | "dirty";
  /** When it was run. */
  readonly ranAt: Date | null;
  /** What a person should know about it, if anything. */
  readonly notice: string | null;
}

/** A status, with its class and its ledger row. */
export interface Entry extends MigrationStatus {
  readonly type?: MigrationClass;
  readonly record?: ExecutedMigration;
}

type Migrations = ReadonlyMap<string, MigrationClass>;

/** The migration that a stored name means. Opulence stored PHP names: `App\AddUsers`. */
export function matchName(stored: string, migrations: Migrations): string {
  const short = stored.slice(stored.lastIndexOf("\\") + 1);
  return !migrations.has(stored) && migrations.has(short) ? short : stored;
}

/** Compares the ledger with the classes: first those that ran, in ledger order, then the pending. */
export function survey(migrations: Migrations, records: readonly ExecutedMigration[]): Entry[] {
  const entries = new Map<string, Entry>();
  for (const record of records) {
    const name = matchName(record.name, migrations);
    const other = entries.get(name)?.record;
    if (other) {
      throw new MigrationException(
        `Duplicate migration name "${name}": the ledger has "${other.name}" and "${record.name}". ` +
          'Give each class its full name as a "static id"',
      );
    }
    const type = migrations.get(name);
    entries.set(name, { name, type, record, ranAt: record.ranAt, ...judge(name, record, type) });
  }
  const names = [...migrations.keys()];
  const newest = names.findLastIndex((name) => entries.has(name));
  names.forEach((name, index) => {
    if (entries.has(name)) return;
    const notice = index < newest
      ? `Migration "${name}" is older than "${names[newest]}", which has run: it runs out of order`
      : null;
    entries.set(name, { name, type: migrations.get(name), state: "pending", ranAt: null, notice });
  });
  return [...entries.values()];
}

/** Refuses to run a migration that has run under another name: it was renamed, or minified. */
export function refuseRenamed(entries: readonly Entry[]): void {
  const missing = entries.filter(({ state }) => state === "missing").map(({ record }) => record!);
  if (missing.length === 0) return;
  for (const { name, type, record } of entries) {
    const old = !record && findOwnRecord(type!, missing)?.name;
    if (!old) continue;
    throw new MigrationException(
      `Cannot run migration "${name}": it has run already as "${old}", which is missing. ` +
        `Give the class static id = ${JSON.stringify(old)}, or, to run it again, forget the old ` +
        "name with migrations:repair NAME --as pending",
    );
  }
}

function judge(
  name: string,
  record: ExecutedMigration,
  type?: MigrationClass,
): Pick<Entry, "state" | "notice"> {
  const subject = `Migration "${name}"`;
  if (record.state !== "applied") {
    const ending = record.error === null
      ? "was interrupted, or is still running"
      : `failed (${record.error})`;
    const notice = `${subject} is half done: ${methodOf(record)} ${ending}. ` +
      repairAdvice(record, type);
    return { state: "dirty", notice };
  }
  if (!type) return { state: "missing", notice: `${subject} was applied, but its file is missing` };
  if (!isEdited(type, record.checksum)) return { state: "applied", notice: null };
  const notice = `${subject} was edited after it was applied, so its checksum has changed. ` +
    "Undo the edit, or run migrations:accept";
  return { state: "edited", notice };
}

function methodOf({ state }: ExecutedMigration): string {
  // A later release may store other states. They block, like the two that are known.
  return { applying: "up()", reverting: "down()" }[state as string] ?? `"${state}"`;
}

/** Whether it is an online migration that was cut short, and that a run in a direction finishes. */
export function resumes({ type, record }: Entry, direction: Direction): boolean {
  const state = direction === "up" ? "applying" : "reverting";
  return type?.online === true && record?.state === state && record.progress !== undefined;
}

/** How to clear a half-done migration. */
export function repairAdvice(
  record: Pick<ExecutedMigration, "state" | "progress">,
  type?: MigrationClass,
): string {
  const { state, progress } = record;
  if (progress && type?.online) {
    return `The next migrations:${state === "reverting" ? "down" : "up"} goes on with it`;
  }
  return "Undo its changes by hand and run migrations:repair, or finish them and run " +
    `migrations:repair --as ${state === "reverting" ? "pending" : "applied"}`;
}
