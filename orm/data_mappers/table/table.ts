import { inspect } from "node:util";
import type { IConnection } from "../../../databases/connection.ts";
import type { Row } from "../../../databases/driver.ts";
import type { DialectName } from "../../../query_builders/dialect.ts";
import { toDriverValue } from "../../../query_builders/param_type.ts";
import { deepCopy } from "../../change_tracking/deep_copy.ts";
import { OrmException } from "../../orm_exception.ts";
import { COLUMN_TYPES, type ColumnType } from "./column_types.ts";
import type { TableSettings } from "./table_mapping.ts";

/** A table's names as SQL, and its values on their way in and out. */
export class Table {
  readonly db: IConnection;
  readonly engine: DialectName;
  /** The quoted name. */
  readonly sql: string;
  readonly id: string;
  readonly version: string | undefined;
  readonly types: ReadonlyMap<string, ColumnType>;
  readonly #name: string;
  readonly #holdsText = new Map<string, boolean>();

  constructor(db: IConnection, { table, id = "id", version, types }: TableSettings<never, Row>) {
    if (typeof table !== "string" || table === "") {
      throw new OrmException("Cannot map a table that has no name");
    }
    this.db = db;
    this.engine = db.dialect.name;
    this.#name = table;
    this.sql = table.split(".").map((part) => this.quote(part)).join(".");
    this.id = id;
    this.version = version;
    this.types = new Map(Object.entries(types ?? {}) as [string, ColumnType][]);
    for (const [column, type] of this.types) {
      if (Object.hasOwn(COLUMN_TYPES, type)) continue;
      const known = Object.keys(COLUMN_TYPES).join(", ");
      throw this.error("map", column, `its type "${type}" is none of ${known}`);
    }
  }

  quote(name: string): string {
    return this.db.dialect.quoteIdentifier(name);
  }

  error(action: string, column: string, reason: string, cause?: unknown): OrmException {
    return new OrmException(`Cannot ${action} "${this.#name}.${column}": ${reason}`, { cause });
  }

  /** A value to bind, which later edits of the entity cannot reach. */
  encode(column: string, value: unknown): unknown {
    if (value === null || value === undefined) return null;
    const type = this.types.size > 0 && this.types.get(column);
    if (type) return this.#convert("encode", column, type, value);
    return typeof value === "object" ? deepCopy(toDriverValue(value)) : value;
  }

  /** A value to compare with. MySQL would compare text with a number as numbers: `'a' = 0`. */
  operand(column: string, value: unknown): unknown {
    const encoded = this.encode(column, value);
    // SQLite cannot bind an integer past 64 bits, and no integer column of it holds one.
    if (typeof encoded === "bigint" && BigInt.asIntN(64, encoded) !== encoded) return `${encoded}`;
    if (this.engine !== "mysql") return encoded;
    if (typeof encoded === "boolean") return encoded ? "1" : "0";
    return typeof encoded === "number" || typeof encoded === "bigint" ? String(encoded) : encoded;
  }

  decodeId(id: unknown): unknown {
    const type = this.types.get(this.id);
    return type ? this.#convert("decode", this.id, type, id!) : id;
  }

  /** Gives the typed columns their types, in place. */
  async decode(rows: Row[]): Promise<void> {
    if (rows.length === 0) return;
    for (const column of [this.id, this.version ?? this.id, ...this.types.keys()]) {
      if (!(column in rows[0])) throw this.error("read", column, "the query gave no such column");
    }
    for (const [column, type] of this.types) {
      if (type === "json" && !await this.#needsParsing(column, rows)) continue;
      for (const row of rows) {
        const value = row[column];
        if (value !== null) row[column] = this.#convert("decode", column, type, value!);
      }
    }
  }

  /** PostgreSQL parses JSON columns, so there a string may be the value itself or still its text. */
  async #needsParsing(column: string, rows: Row[]): Promise<boolean> {
    if (this.engine !== "postgresql") return true;
    if (!rows.some((row) => typeof row[column] === "string")) return false;
    if (!this.#holdsText.has(column)) {
      const [{ cell }] = await this.db.query(
        `SELECT COALESCE((SELECT ${this.quote(column)} FROM ${this.sql} LIMIT 0), '0') AS cell`,
      );
      this.#holdsText.set(column, typeof cell === "string");
    }
    return this.#holdsText.get(column)!;
  }

  #convert(
    way: "encode" | "decode",
    column: string,
    type: ColumnType,
    value: NonNullable<unknown>,
  ) {
    let cause: unknown;
    try {
      const converted = COLUMN_TYPES[type][way](value);
      if (converted !== undefined) return converted;
    } catch (error) {
      cause = error;
    }
    const shown = inspect(value, { depth: 1, maxStringLength: 40, maxArrayLength: 5 });
    const action = way === "encode" ? "write" : "read";
    throw this.error(action, column, `${shown} does not fit the type "${type}"`, cause);
  }
}
