import { dialects } from "../../../query_builders/dialects.ts";
import type { IDriverSession } from "../../driver.ts";
import { type CellKind, type Describer, type ValueType, wideInteger } from "../describing.ts";
import type { Connection, Field, Statement } from "./mysql2/api.ts";
import { BIGINT, BINARY_CHARSET, INSTANT_TYPES, isTextType } from "./values.ts";

/** The ids of the other column types, and the flag for a column that is never NULL. */
const SMALL_INTEGERS = [1, 2, 3, 9];
const FLOATS = [4, 5];
const DECIMALS = [0, 246];
const [DATE, TIME, YEAR, BIT, JSON_TYPE] = [10, 11, 13, 16, 245];
const NOT_NULL = 1;

/** What the driver gives for each type, but for text, bytes and BIGINT. */
const RESULTS: [ValueType[], number[]][] = [
  [["number"], [...SMALL_INTEGERS, ...FLOATS, YEAR]],
  [["string"], [...DECIMALS, DATE, TIME, JSON_TYPE]],
  [["Date"], INSTANT_TYPES],
  [["Uint8Array"], [BIT]],
];

/** What a placeholder takes. MySQL says "text" where it cannot tell, and MariaDB never tells. */
const PARAMETERS: [ValueType[], number[]][] = [
  [["number", "bigint", "boolean"], [...SMALL_INTEGERS, BIGINT]],
  [["number", "bigint"], FLOATS],
  [["number", "bigint", "string"], DECIMALS],
  [["Date", "string"], [...INSTANT_TYPES, DATE]],
];

const KINDS: [RegExp, CellKind][] = [
  [/^bigint/, "bigint"],
  [/^(?:tiny|small|medium)?int/, "integer"],
  [/^(?:\w*char|\w*text|enum)\b/, "text"],
];

const RETURNING =
  /^\s*(?:INSERT|REPLACE|DELETE)\s+(?:(?:IGNORE|INTO|FROM|QUICK|\w+_PRIORITY)\s+)*([^\s(]+)[^]*\bRETURNING\b([^]+)/di;

const RELATION = `
  SELECT t.table_schema AS home, t.table_name AS name, t.table_schema = DATABASE() AS isOwn,
    (SELECT view_definition FROM information_schema.views
      WHERE table_schema = COALESCE(?, DATABASE()) AND table_name = ?) AS definition
  FROM information_schema.tables t
  WHERE t.table_schema = COALESCE(?, DATABASE()) AND t.table_name = ?`;

const COLUMNS = `
  SELECT column_name AS name, data_type AS type, is_nullable AS nullable
  FROM information_schema.columns
  WHERE table_schema = ? AND table_name = ? AND extra NOT LIKE '%INVISIBLE%'
  ORDER BY ordinal_position`;

export const describer: Describer = {
  async statement(session, sql) {
    const statement = await prepare(session, sql);
    const code = dialects.mysql.mask(sql);
    // MariaDB tells what a write returns only as it runs. On MySQL the word has other meanings.
    const [table, list] = RETURNING.exec(code)?.indices?.slice(1).map((at) => sql.slice(...at!)) ??
      [];
    const { columns } = list
      ? await prepare(session, `SELECT ${list}\nFROM ${table}`).catch(() => statement)
      : statement;
    // The type of `? + 1` or of a variable follows from its value in each run.
    const hasValues = /[?@]/.test(code);
    return {
      columns: columns.map((field) => ({
        name: field.name,
        nullable: !(field.flags & NOT_NULL),
        typesFor: (kinds) => kinds || !hasValues ? typesOf(field, kinds) : undefined,
      })),
      parameters: statement.parameters.map(({ columnType }) => lookUp(PARAMETERS, columnType)),
    };
  },

  async relation(session, name) {
    const place = [name.at(-2) ?? null, name.at(-1)];
    const { rows: [found, second] } = await session.run(RELATION, [...place, ...place]);
    if (!found || second) return undefined;
    const { rows } = await session.run(COLUMNS, [found.home, found.name]);
    const isView = found.definition !== null;
    return {
      name: found.isOwn ? String(found.name) : `${found.home}.${found.name}`,
      columns: rows.map(({ name, type, nullable }) => ({
        name: String(name),
        // MariaDB says NOT NULL of a view's column that ROLLUP makes NULL.
        nullable: isView || nullable === "YES",
        kinds: [KINDS.find(([pattern]) => pattern.test(String(type)))?.[1] ?? "other"],
      })),
      // It is empty for an account without SHOW VIEW.
      definition: found.definition as string | null || undefined,
      redirectsWrites: isView,
    };
  },
};

async function prepare({ native }: IDriverSession, sql: string): Promise<Statement> {
  const statement = await new Promise<Statement>((resolve, reject) =>
    (native as Connection).prepare(sql, (error, it) => error ? reject(error) : resolve(it))
  );
  statement.close();
  return statement;
}

function typesOf({ columnType, characterSet }: Field, kinds: readonly CellKind[] | undefined) {
  if (columnType === BIGINT) return wideInteger(kinds);
  if (!isTextType(columnType)) return lookUp(RESULTS, columnType);
  return [characterSet === BINARY_CHARSET ? "Uint8Array" : "string"] as const;
}

function lookUp(table: [ValueType[], number[]][], type: number): ValueType[] | undefined {
  return table.find(([, ids]) => ids.includes(type))?.[0];
}
