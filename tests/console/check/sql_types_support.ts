import { type ColumnType, Results } from "../../../console/check/rows/results.ts";
import { SourceReader } from "../../../console/check/source_reader.ts";
import { openInspector } from "../../../databases/inspector.ts";
import { type IConnection, readSchema } from "../../../databases/mod.ts";
import { scanSql } from "../../../query_builders/scanning/scan_sql.ts";
import { ROOT } from "../../support/subprocess.ts";

/** Asks for the types of statements, as `check` does. */
export async function openTypes(db: IConnection, url: string) {
  const opened = new AsyncDisposableStack();
  const inspector = opened.use(await openInspector(url));
  const reader = opened.use(new SourceReader(ROOT));
  const results = new Results(db.dialect, inspector, reader, await readSchema(db));
  return {
    of: (text: string) => results.of(scanSql(db.dialect, text).sql),
    [Symbol.asyncDispose]: () => opened.disposeAsync(),
  };
}

/** Whether a value is of a column's type. */
export function fits(value: unknown, column: ColumnType): boolean {
  const { nullable, types, isList, choices } = column;
  if (!types && !isList) return true;
  if (value === null) return nullable;
  if (isList) {
    const item = { ...column, isList: false, nullable: true };
    return Array.isArray(value) && value.every((each) => fits(each, item));
  }
  const type = typeof value === "object" ? value.constructor.name : typeof value;
  return types!.some((each) => each === type) && (choices?.includes(value as string) ?? true);
}

/** Whether a server is MySQL, and not MariaDB or another engine. */
export async function isMysqlItself(db: IConnection): Promise<boolean> {
  if (db.dialect.name !== "mysql") return false;
  const [{ version }] = await db.query("SELECT version() AS version");
  return !String(version).includes("MariaDB");
}
