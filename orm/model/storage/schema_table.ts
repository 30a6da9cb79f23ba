import type { IConnection } from "../../../databases/connection.ts";
import type { Row } from "../../../databases/driver.ts";
import { messageOf } from "../../../internal/message_of.ts";
import { isFragment } from "../../../query_builders/fragments/fragment.ts";
import { type Decoder, decoderOf } from "../../../query_builders/schema/decode_rows.ts";
import type { ColumnDescription } from "../../../query_builders/schema/description.ts";
import { toWrite } from "../../../query_builders/typed/encode_rows.ts";
import type { CompiledQuery } from "../../../query_builders/writing/compile_sql.ts";
import { NOTHING } from "../../data_mappers/table/conditions.ts";
import { Table } from "../../data_mappers/table/table.ts";
import type { EntityId } from "../../entity.ts";
import { OrmException } from "../../orm_exception.ts";
import { fromKey, isBlank, toKey } from "./keys.ts";

/** A column's names in SQL, and how it is compared. */
export interface SqlColumn {
  readonly name: string;
  readonly description: ColumnDescription;
  readonly quoted: string;
  readonly decode: Decoder | undefined;
  /** A `?`, in whatever makes the engine compare it as the column's type. */
  readonly parameter: string;
  /** The column of a table or an alias, in the form that compares with `parameter`. */
  comparable(qualifier: string): string;
}

/** A table whose types, defaults and key are known from the schema. */
export class SchemaTable extends Table {
  readonly columns: ReadonlyMap<string, SqlColumn>;
  readonly #decoded: readonly SqlColumn[];
  readonly #keyTypes: readonly ColumnDescription[];

  constructor(
    db: IConnection,
    table: string,
    columns: Readonly<Record<string, ColumnDescription>>,
    key: readonly string[],
    version?: string,
  ) {
    const names = Object.keys(columns);
    const json = names.filter((name) => columns[name].type === "json" && !columns[name].array);
    const types = Object.fromEntries(json.map((name) => [name, "json"] as const));
    const id = key.find((name) => columns[name].autoIncrement) ?? key[0];
    super(db, { table, id, version, types }, key);
    this.columns = new Map(names.map((name) => [name, this.#toColumn(name, columns[name])]));
    this.#decoded = [...this.columns.values()].filter(({ decode }) => decode);
    this.#keyTypes = key.map((name) => columns[name]);
  }

  column(name: string): SqlColumn {
    return this.columns.get(name)!;
  }

  override encode(name: string, value: unknown): unknown {
    const description = this.columns.get(name)?.description;
    if (!description) throw this.error("write", name, "the model has no such column");
    const isJson = this.types.size > 0 && this.types.has(name);
    if (value === undefined || isJson && value !== null) return super.encode(name, value);
    let encoded;
    try {
      if (isFragment(value)) throw new OrmException("a property holds a value, not SQL");
      encoded = toWrite(description, value, name);
      // A long decimal comes back as SQL, which an engine that would lose digits refuses.
      if (isFragment(encoded)) [encoded] = encoded.compile(this.db.dialect).values;
    } catch (cause) {
      throw this.error("write", name, messageOf(cause), cause);
    }
    return typeof encoded === "object" ? super.encode(name, encoded) : encoded;
  }

  /** Values have their column's type, so no engine needs them adapted. */
  override operand(name: string, value: unknown): unknown {
    return this.encode(name, value);
  }

  override leavesOut(name: string, value: unknown): boolean {
    if (value === undefined) return true;
    if (!isBlank(value)) return false;
    const column = this.columns.get(name)?.description;
    if (!column || column.autoIncrement) return !!column;
    return value === null && !column.nullable && column.default !== undefined &&
      column.type !== "json";
  }

  /** A stored 2 is read as `true`, and SQLite keeps more digits than a decimal's scale. */
  override losesDetail(name: string, value: unknown): boolean {
    const type = this.columns.get(name)?.description.type;
    return type === "boolean" && value === true || type === "decimal" ||
      super.losesDetail(name, value);
  }

  override readBack(sent: readonly string[]): readonly string[] {
    return [...new Set([...this.key, ...this.columns.keys().filter((it) => !sent.includes(it))])];
  }

  override idOf(row: Row): unknown {
    const id = row[this.id];
    if (this.key.length === 1 && typeof id !== "object" && typeof id !== "boolean") return id;
    return toKey(this.key.map((name) => row[name])) ?? null;
  }

  override operandsOf(id: EntityId): unknown[] {
    return fromKey(this.#keyTypes, id);
  }

  override readonly filterByIds = (ids: readonly EntityId[]): CompiledQuery =>
    this.among(this.sql, this.key, ids.map((id) => this.operandsOf(id)));

  override applyTypes(rows: Row[]): Promise<void> {
    return new Promise((resolve) => resolve(this.decodeRows(rows)));
  }

  /** Gives the cells their columns' types, in place. */
  decodeRows(rows: Row[]): void {
    for (const { name, decode } of this.#decoded) {
      try {
        for (const row of rows) {
          const cell = row[name];
          if (cell !== null && cell !== undefined) row[name] = decode!(cell);
        }
      } catch (cause) {
        throw cause instanceof OrmException
          ? cause
          : this.error("read", name, messageOf(cause), cause);
      }
    }
  }

  /** The condition that some columns have one of many values. It is one condition for any number. */
  among(qualifier: string, names: readonly string[], rows: unknown[][]): CompiledQuery {
    const { engine } = this;
    const columns = names.map((name) => this.column(name));
    const left = columns.map((column) => column.comparable(qualifier));
    if (rows.length === 0) return NOTHING;
    if (rows.length === 1) {
      const tests = columns.map(({ parameter }, index) => `${left[index]} = ${parameter}`);
      return { sql: tests.join(" AND "), values: rows[0] };
    }
    if (columns.length === 1 && engine.anyOf) {
      return engine.anyOf(left[0], rows.map(([value]) => value), isInteger(columns[0].description));
    }
    const source = engine.selectRows?.(this, [...names], rows);
    if (source) return { sql: `(${left.join(", ")}) IN (${source.sql})`, values: source.values };

    // Half of the parameters are left for the rest of the statement.
    const inlines = rows.length * columns.length > this.db.dialect.maxParameters / 2;
    const values: unknown[] = [];
    const cell = (value: unknown, index: number) => {
      const literal = inlines ? this.#literal(value) : undefined;
      if (!literal) values.push(value);
      return literal ? columns[index].parameter.replace("?", literal) : columns[index].parameter;
    };
    if (columns.length === 1) {
      return { sql: `${left[0]} IN (${rows.map(([value]) => cell(value, 0)).join(",")})`, values };
    }
    const list = rows.map((row) => `(${row.map(cell).join(",")})`).join(",");
    return { sql: `(${left.join(", ")}) IN (${engine.rowList?.(list) ?? list})`, values };
  }

  #literal(value: unknown): string | undefined {
    if (Number.isSafeInteger(value) || typeof value === "bigint") return String(value);
    if (typeof value !== "string") return undefined;
    return this.engine.textFromHex?.(new TextEncoder().encode(value).toHex());
  }

  #toColumn(name: string, description: ColumnDescription): SqlColumn {
    const { dialect } = this.db;
    const quoted = this.quote(name);
    const form = description.array ? undefined : dialect.compareAs[description.type];
    const wide = isInteger(description) ? this.engine.integerParameter : undefined;
    return {
      name,
      description,
      quoted,
      decode: decoderOf(dialect, description),
      parameter: form?.value ?? wide ?? "?",
      comparable: (qualifier) =>
        form?.column?.replaceAll("?", () => `${qualifier}.${quoted}`) ?? `${qualifier}.${quoted}`,
    };
  }
}

function isInteger({ type, array }: ColumnDescription): boolean {
  return !array && (type === "integer" || type === "bigint");
}
