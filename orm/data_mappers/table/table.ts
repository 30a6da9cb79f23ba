import { inspect } from "node:util";
import type { IConnection } from "../../../databases/connection.ts";
import type { Row } from "../../../databases/driver.ts";
import { copyDate, storedTextOf } from "../../../internal/instants.ts";
import { flatten } from "../../../databases/engines/values.ts";
import { toDriverValue, whyUnbindable } from "../../../query_builders/param_type.ts";
import type { CompiledQuery } from "../../../query_builders/writing/compile_sql.ts";
import type { Engine, MappedTable } from "../../engines/engine.ts";
import { engineOf } from "../../engines/engine_of.ts";
import { type EntityId, isEmptyId } from "../../entity.ts";
import { OrmException } from "../../orm_exception.ts";
import { COLUMN_TYPES, type ColumnType } from "./column_types.ts";
import type { TableSettings } from "./table_mapping.ts";

/** A table's names as SQL, and its values on their way in and out. */
export class Table implements MappedTable {
  readonly db: IConnection;
  readonly engine: Engine;
  /** The quoted name. */
  readonly sql: string;
  /** The key's column; of several, the one that the database may number. */
  readonly id: string;
  readonly key: readonly string[];
  /** The one condition that matches any number of ids, if the table can make it. */
  readonly filterByIds?: (ids: readonly EntityId[]) => CompiledQuery;
  readonly version: string | undefined;
  readonly types: ReadonlyMap<string, ColumnType>;
  readonly #name: string;

  constructor(
    db: IConnection,
    { table, id = "id", version, types }: TableSettings<never, Row>,
    key: readonly string[] = [id],
  ) {
    if (typeof table !== "string" || table === "") {
      throw new OrmException("Cannot map a table that has no name");
    }
    this.db = db;
    this.engine = engineOf(db.dialect);
    this.#name = table;
    this.sql = table.split(".").map((part) => this.quote(part)).join(".");
    this.id = id;
    this.key = key;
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
    return typeof value === "object" ? this.#copy(toDriverValue(value)) : value;
  }

  /** Runs an UPDATE or a DELETE, and gives how many rows it matched: at most one for an entity. */
  async write({ sql, values }: CompiledQuery, entities: number): Promise<number> {
    const { affectedRows } = await this.db.execute(sql, values);
    if (affectedRows <= entities) return affectedRows;
    const reason = `it is not unique, and matched ${affectedRows} rows in place of ${entities}`;
    throw this.error("write by", this.id, `${reason}. Map a unique column as the id`);
  }

  /** A value to compare a column with. */
  operand(column: string, value: unknown): unknown {
    const encoded = Array.isArray(value) && !this.types.has(column)
      ? toDriverValue(value)
      : this.encode(column, value);
    // SQLite cannot bind an integer past 64 bits, and no integer column of it holds one.
    if (typeof encoded === "bigint" && BigInt.asIntN(64, encoded) !== encoded) return `${encoded}`;
    return this.engine.operand?.(encoded) ?? encoded;
  }

  /** The id of a row whose columns have their types. */
  idOf(row: Row): unknown {
    return row[this.id];
  }

  /** The values to compare the key's columns with. */
  operandsOf(id: EntityId): unknown[] {
    return [this.operand(this.id, id)];
  }

  /** Whether a cell has no value to write. Classes use -1 for an id that they do not have yet. */
  leavesOut(column: string, value: unknown): boolean {
    return column === this.id && (isEmptyId(value) || value === -1);
  }

  /** Whether a cell that was read may not be all that is stored. */
  losesDetail(column: string, value: unknown): boolean {
    if (this.types.get(column) === "json") return true;
    if (value instanceof Date) return !!this.engine.storesTimesAsText;
    // The driver made this object, as for a MySQL point.
    return typeof value === "object" && value?.constructor === Object;
  }

  /** The columns to read after inserting some. */
  readBack(_sent: readonly string[]): readonly string[] {
    return this.key;
  }

  /** Checks that the rows have the mapping's own columns, and gives these their types in place. */
  async decode(rows: Row[]): Promise<void> {
    if (rows.length === 0) return;
    for (const column of [this.id, this.version ?? this.id, ...this.types.keys()]) {
      if (!(column in rows[0])) throw this.error("read", column, "the query gave no such column");
    }
    await this.applyTypes(rows);
  }

  /** The same, for rows that may lack some columns. */
  async applyTypes(rows: Row[]): Promise<void> {
    for (const [column, type] of this.types) {
      if (rows.length === 0 || !(column in rows[0])) continue;
      if (type === "json" && !await this.#needsParsing(column, rows)) continue;
      for (const row of rows) {
        const value = row[column];
        if (value !== null) row[column] = this.#convert("decode", column, type, value!);
      }
    }
  }

  /** Where the driver parses JSON columns, a string may be the value itself or still its text. */
  async #needsParsing(column: string, rows: Row[]): Promise<boolean> {
    if (!rows.some((row) => typeof row[column] === "string")) return false;
    return !(await this.engine.containers?.(this))?.has(column);
  }

  /** Objects become text here, while the exact digits of their numbers are still known. */
  #copy(value: unknown): unknown {
    if (value instanceof Date) return storedTextOf(value) ?? copyDate(value);
    // The connection refuses what cannot be bound.
    if (typeof value !== "object" || value === null || whyUnbindable(value)) return value;
    if (Array.isArray(value) && this.engine.encodeList) return this.engine.encodeList(value);
    const flat = flatten(value);
    return typeof flat === "string" ? flat : new Uint8Array(flat);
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
