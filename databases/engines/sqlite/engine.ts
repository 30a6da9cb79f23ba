import { dialects } from "../../../query_builders/dialects.ts";
import * as errors from "../../database_exception.ts";
import type { Engine } from "../engine.ts";
import { sqliteCatalog } from "./read_schema.ts";
import { sqliteDriver } from "./sqlite.ts";
import { parseSqliteUrl } from "./url.ts";

const CODES = new Map([
  [errors.UniqueViolationException, ["1555", "2067", "2579"]],
  [errors.ForeignKeyViolationException, ["787"]],
  [errors.NotNullViolationException, ["1299"]],
  [errors.CheckViolationException, ["275"]],
  [errors.SerializationException, ["517"]],
  [errors.LockTimeoutException, ["5", "261"]],
]);

export const sqlite: Engine = {
  title: "SQLite",
  dialect: dialects.sqlite,
  schemes: ["sqlite", "file"],
  drivers: ["sqlite"],
  catalog: sqliteCatalog,
  embedded: true,
  locate(url) {
    const { path, parameters } = parseSqliteUrl(url);
    const readOnly = path !== null && parameters.mode === "ro";
    return {
      parameters,
      filePath: path,
      driver: (options) => sqliteDriver(path, readOnly, options),
      reader: path ? (options) => sqliteDriver(path, true, options) : undefined,
    };
  },
  // SQLite cannot wait for the write lock once it has read, so it takes the lock first.
  begin: () => ["BEGIN IMMEDIATE"],
  exceptionFor(code, message) {
    // ON DELETE RESTRICT is reported under the code for triggers.
    if (message === "FOREIGN KEY constraint failed") return errors.ForeignKeyViolationException;
    return [...CODES].find(([, codes]) => codes.includes(code))?.[0];
  },
  constraintOf,
  async readBlocksWriters(session) {
    return (await session.run("PRAGMA journal_mode", [])).rows[0].journal_mode !== "wal";
  },
  // Only the writer has the temporary and attached tables.
  needsPrimary: (error) => !(error instanceof errors.LockTimeoutException),
};

/** SQLite tells only in its message, and says nothing of a foreign key. */
function constraintOf({ message }: Error): errors.ConstraintDetails {
  const [, kind, subject] = /^(.+?) constraint failed: ([^]+)/.exec(message) ?? [];
  if (!subject) return {};
  // A CHECK without a name is reported by its expression.
  if (kind === "CHECK") return /^[\p{L}\d_]+$/u.test(subject) ? { constraint: subject } : {};
  const index = /^index '([^]*)'$/.exec(subject)?.[1];
  if (index) return { constraint: index.replaceAll("''", "'") };
  const table = subject.slice(0, subject.indexOf("."));
  return { table, columns: subject.slice(table.length + 1).split(`, ${table}.`) };
}
