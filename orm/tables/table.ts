import type { IConnection } from "../../databases/connection.ts";
import type { Row } from "../../databases/driver.ts";
import { among } from "../../query_builders/schema/among.ts";
import { Codec } from "../../query_builders/schema/codec.ts";
import { InvalidValueException } from "../../query_builders/schema/invalid_value_exception.ts";
import { isWhole } from "../../query_builders/schema/operands.ts";
import type { CompiledQuery } from "../../query_builders/writing/compile_sql.ts";
import type { RowGroup } from "../engines/chunks.ts";
import type { BatchTable, Container, Engine } from "../engines/engine.ts";
import { engineOf } from "../engines/engine_of.ts";
import { OrmException } from "../orm_exception.ts";
import { rowDecoder } from "./fields.ts";
import { fromPart, toKey } from "./keys.ts";
import { type Column, columnsOf, type Step, type TableLayout } from "./layout.ts";
import { looseCodec } from "./loose_codec.ts";
import { spellAsParents, timeReferences } from "./parent_spellings.ts";

/** The codec of a column that refers to another table. */
class ReferenceCodec extends Codec {
  override parameter(operand?: unknown): string {
    const usual = super.parameter(operand);
    return usual === "?" && engineOf(this.dialect).referenceParameter || usual;
  }
}

const tables = new WeakMap<IConnection, WeakMap<TableLayout, Table>>();

/** A table on one database: its names in SQL, and its values on their way in and out. */
export class Table implements BatchTable {
  readonly engine: Engine;
  readonly name: string;
  /** The quoted name. */
  readonly sql: string;
  readonly key: readonly string[];
  readonly hasPrimaryKey: boolean;
  /** The key's column; of several, the one that the database may number. */
  readonly id: string;
  readonly version: string | undefined;
  /** What a SELECT lists for whole rows. */
  readonly selectList: string;
  /** The FROM clause, after a space. */
  readonly from: string;
  /** Whether the key has only integers. */
  readonly hasExactKey: boolean;
  /** The fields' names in SQL: quoted, and after the table's too. */
  readonly #names = new Map<string, { quoted: string; qualified: string }>();
  readonly #refersToTimes: boolean;
  readonly #codecs = new Map<string, Codec>();
  #decodeRow: ((row: Row) => void) | undefined;
  #containers: ReadonlyMap<string, Container> | undefined;

  /** The one table for a layout on a database. It serves every unit of work. */
  static of(db: IConnection, layout: TableLayout): Table {
    const known = tables.get(db) ?? tables.getOrInsert(db, new WeakMap());
    return known.get(layout) ?? known.getOrInsert(layout, new Table(db, layout));
  }

  private constructor(readonly db: IConnection, readonly layout: TableLayout) {
    const { table, key, version, description, fields } = layout;
    this.engine = engineOf(db.dialect);
    this.name = table;
    this.sql = table.split(".").map((part) => this.quote(part)).join(".");
    this.from = ` FROM ${this.sql}`;
    for (const { column } of fields) {
      this.#names.set(column, { quoted: this.quote(column), qualified: this.columnSql(column) });
    }
    this.key = columnsOf(key);
    this.hasPrimaryKey = !description?.view && description?.key?.join() === this.key.join();
    this.id = (key.find(({ description }) => description.autoIncrement) ?? key[0]).column;
    this.version = version?.column;
    this.selectList = description ? this.listOf(columnsOf(fields)) : "*";
    this.#refersToTimes = db.dialect.storesTimesAsText && timeReferences(layout).length > 0;
    this.#makeCodecs();
    this.hasExactKey = this.comparesExactly(this.key);
  }

  quote(name: string): string {
    return this.#names.get(name)?.quoted ?? this.db.dialect.quoteIdentifier(name);
  }

  /** A column, after the table's name or an alias. */
  columnSql(column: string, qualifier: string = this.sql): string {
    const own = qualifier === this.sql ? this.#names.get(column) : undefined;
    return own?.qualified ?? `${qualifier}.${this.quote(column)}`;
  }

  /** A select item for a value as it is stored. SQLite's driver converts a bare column's by its type. */
  rawItem(sql: string, alias: string): string {
    return `, ${this.db.dialect.storesTimesAsText ? "+" : ""}${sql} AS ${alias}`;
  }

  listOf(columns: readonly string[], qualifier?: string): string {
    return columns.map((column) => this.columnSql(column, qualifier)).join(", ");
  }

  error(action: string, column: string, reason: string, cause?: unknown): OrmException {
    return new OrmException(`Cannot ${action} "${this.name}.${column}": ${reason}`, { cause });
  }

  codec(column: string): Codec {
    const codec = this.#codecs.get(column);
    if (codec) return codec;
    // Criteria may name a column that is not among the fields.
    const other = this.layout.fieldNamed(column);
    if (other?.column === column) return this.#makeCodec(other);
    throw this.error("write", column, "the model has no such column");
  }

  isField(column: string): boolean {
    return this.#names.has(column);
  }

  isJson(column: string): boolean {
    const { type, array } = this.codec(column).column;
    return type === "json" && !array;
  }

  /** Without a schema, JSON and arrays cannot be compared or read until the server has named them. */
  async learnContainers(): Promise<void> {
    if (this.layout.description || !this.engine.containers) return;
    const containers = await this.engine.containers(this);
    if (containers === this.#containers) return;
    this.#containers = containers;
    this.#makeCodecs();
  }

  /** Replaces the encoded cells whose form only the database can tell, before they are written. */
  settleCells(group: RowGroup): Promise<void> | undefined {
    return this.#refersToTimes ? spellAsParents(this, group) : this.engine.bindLists?.(this, group);
  }

  /** Gives the cells their columns' types, in place. The rows may lack some columns. */
  decodeRows(rows: Row[]): void {
    const decodeRow = this.#decodeRow ??= rowDecoder(this.#codecs);
    for (const row of rows) decodeRow(row);
  }

  /** The id of a decoded row. A key of one number or string is its own id. */
  idOf(row: Row): unknown {
    const id = row[this.id];
    if (this.key.length === 1 && typeof id !== "object" && typeof id !== "boolean") return id;
    return toKey(this.key.map((name) => row[name])) ?? null;
  }

  /** Whether two values of some columns are equal for the database only if they are so here. */
  comparesExactly(columns: readonly string[]): boolean {
    return columns.every((it) => isWhole(this.codec(it).column));
  }

  /** The condition that some columns have one of many keys. What they cannot hold matches nothing. */
  among(
    columns: readonly string[],
    keys: readonly (readonly unknown[])[],
    qualifier?: string,
  ): CompiledQuery {
    if (columns.length === 1) return this.oneOf(columns[0], keys.map((key) => key[0]), qualifier);
    const codecs = columns.map((column) => this.codec(column));
    const possible = keys.map((key) => codecs.map((codec, at) => asValueOf(codec, key[at])))
      .filter((key) => !key.includes(undefined));
    const names = columns.map((column) => this.columnSql(column, qualifier));
    return among(codecs, names, possible, (rows) => this.engine.selectRows?.(this, columns, rows));
  }

  /** The same for one column. */
  oneOf(column: string, values: readonly unknown[], qualifier?: string): CompiledQuery {
    const codec = this.codec(column);
    const possible = values.map((it) => asValueOf(codec, it)).filter((it) => it !== undefined);
    return codec.equals(this.columnSql(column, qualifier), possible);
  }

  /** The condition that joins the tables of a step. SQLite takes the left side's collation. */
  follows({ fromColumns, toColumns, leadsToParent }: Step, from: string, to: string): string {
    return fromColumns.map((column, index) => {
      const sides = [this.columnSql(column, from), this.columnSql(toColumns[index], to)];
      return (leadsToParent ? sides.reverse() : sides).join(" = ");
    }).join(" AND ");
  }

  /** Runs an UPDATE or a DELETE, and gives how many rows it matched: at most one for an entity. */
  async write({ sql, values }: CompiledQuery, entities: number): Promise<number> {
    const { affectedRows } = await this.db.execute(sql, values);
    if (affectedRows <= entities) return affectedRows;
    const reason = `it is not unique, and matched ${affectedRows} rows in place of ${entities}`;
    throw this.error("write by", this.id, `${reason}. Map a unique column as the id`);
  }

  /** Runs writes in the caller's transaction, or in one of their own. */
  atomically<Result>(work: () => Promise<Result>): Promise<Result> {
    return this.db.inTransaction() ? work() : this.db.transaction(work);
  }

  #makeCodecs(): void {
    this.#decodeRow = undefined;
    for (const field of this.layout.fields) this.#codecs.set(field.column, this.#makeCodec(field));
  }

  #makeCodec({ column, description }: Column): Codec {
    const [{ dialect }, name] = [this.db, `${this.name}.${column}`];
    const table = this.layout.description;
    if (!table) return looseCodec(dialect, name, description.type, this.#containers?.get(column));
    const isReference = table.foreignKeys?.some(({ columns }) => columns.includes(column));
    return new (isReference ? ReferenceCodec : Codec)(dialect, description, name);
  }
}

/** A part of a key as its column's type, or `undefined` if no row can have it. */
export function asValueOf(codec: Codec, part: unknown): unknown {
  if (part === null || part === undefined) return undefined;
  const value = fromPart(codec.column, part);
  try {
    return codec.canHold(value) ? value : undefined;
  } catch (error) {
    if (!(error instanceof InvalidValueException)) throw error;
  }
}
