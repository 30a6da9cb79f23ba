import type { Row } from "../../databases/driver.ts";
import { hasPrivateFields } from "../class_members.ts";
import type { EntityClass } from "../entity.ts";
import { OrmException } from "../orm_exception.ts";
import { entityMaker, plainField, rowAccess } from "../tables/fields.ts";
import { bareColumn, type EntityLayout, type Field } from "../tables/layout.ts";

/** The kinds of value that engines store or give back differently. */
export type ColumnType = "boolean" | "json" | "instant" | "bigint";

const COLUMN_TYPES: readonly string[] = ["boolean", "json", "instant", "bigint"];

/** The row type unless one is given. Its cells are `never`, so they fit any parameter. */
export type UntypedRow = Record<string, never>;

/** What a column accepts: anything in an untyped row, else its own type or `null`. */
export type Cell<Value> = [Value] extends [never] ? unknown : Value | null;

/** What every mapping has. */
export interface TableSettings<T, R> {
  /** The table's name, after its schema and a dot if it has one. Names are quoted. */
  table: string;
  /** The id column; `"id"` by default. The database fills an empty id. */
  id?: NoInfer<keyof R & string>;
  /** The columns whose values differ between engines, so that they read the same on all. */
  types?: NoInfer<{ readonly [Column in keyof R]?: ColumnType }>;
  /** An integer column that each update checks against the entity's version, and increases. */
  version?: NoInfer<keyof R & string>;
  /** Sets the version, for a class with neither `setVersion()` nor a property for that column. */
  setVersion?(entity: T, version: number): void;
}

/** A mapping by two functions. */
export interface FunctionMapping<T, R> extends TableSettings<T, R> {
  /** Turns an entity into its row, id included. A column that it leaves out is never written. */
  toRow(entity: T): NoInfer<
    string extends keyof R ? object : { readonly [Column in keyof R]?: Cell<R[Column]> }
  >;
  /** Turns a row into an entity. */
  fromRow(row: R): T;
}

/** A mapping for a class with public fields. */
export interface ColumnMapping<T, R> extends TableSettings<T, R> {
  /** The stored properties, or each one's column. */
  columns: NoInfer<
    readonly (keyof T & string)[] | { readonly [Property in keyof T]?: keyof R & string }
  >;
  /** The properties that are not saved, though the table has a column of their name. */
  transient?: NoInfer<readonly (keyof T & string)[]>;
  /** The class. Loaded entities get its prototype and the columns; its constructor is not run. */
  entity?: EntityClass<T & object>;
  /** Turns a row into an entity, in place of `entity`. */
  fromRow?(row: R): T;
}

/** How a class maps to a table whose rows have the type `R`. */
export type TableMapping<T, R = UntypedRow> = FunctionMapping<T, R> | ColumnMapping<T, R>;

type AnyMapping =
  & TableSettings<object, Row>
  & Partial<
    FunctionMapping<object, Row> & ColumnMapping<Row, Row>
  >;

/** Checks a mapping, and gives what the table layer needs of it. Criteria name its columns. */
export function layoutOf(given: TableMapping<never, never>): EntityLayout {
  const mapping = given as AnyMapping;
  const { table, id = "id", version, types = {}, columns, entity } = mapping;
  const pairs: [property: string, column: string][] = Array.isArray(columns)
    ? columns.map((name) => [name, name])
    : Object.entries(columns ?? {});
  check(mapping, pairs.map(([, column]) => column));

  const columnNamed = (name: string) => {
    const type = Object.hasOwn(types, name) ? types[name]! : "unknown";
    return bareColumn(name, { type, nullable: true });
  };
  const mayBePrivate = !!mapping.fromRow;
  const properties = pairs.map(([property, column]) => {
    const field = plainField({ ...columnNamed(column), property });
    return mayBePrivate ? mustBePublic(table, field) : field;
  });
  const propertyFor = (column: string) => properties.find((field) => field.column === column);
  const others = [id, ...version ? [version] : [], ...Object.keys(types)];
  const fields = [...new Set([...pairs.map(([, column]) => column), ...others])].map(columnNamed);
  const fieldNamed = (name: string) => fields.find(({ column }) => column === name);
  const toRow = mapping.toRow?.bind(mapping) as EntityLayout["toRow"] ??
    rowAccess(properties).toRow;
  const idProperty = propertyFor(id)?.property;
  return {
    table,
    description: undefined,
    fields,
    key: [fieldNamed(id)!],
    version: version
      ? versionField(mapping, propertyFor(version) ?? plainField(columnNamed(version)), toRow)
      : undefined,
    relations: [],
    fieldNamed: (name) =>
      fieldNamed(name) ?? (/^[^\0]+$/.test(name) ? columnNamed(name) : undefined),
    toRow,
    fromRow: mapping.fromRow?.bind(mapping) ?? entityMaker(entity!, properties),
    idProperty,
    readId(target, otherwise) {
      if (idProperty && idProperty in target) return (target as Row)[idProperty];
      try {
        const row = toRow(target);
        return id in row ? row[id] : otherwise;
      } catch {
        // A new entity may have no row until its aggregate callbacks have run.
        return otherwise;
      }
    },
    fieldOf(column) {
      const field = propertyFor(column);
      return field && keepingItsType(field);
    },
  };
}

function refusal(table: string, reason: string): OrmException {
  return new OrmException(`Cannot map "${table}": ${reason}`);
}

function check(mapping: AnyMapping, names: string[]): void {
  const { table, id = "id", version, types = {}, columns, entity, toRow, fromRow } = mapping;
  if (typeof table !== "string" || table === "") {
    throw new OrmException("Cannot map a table that has no name");
  }
  const refuse = (reason: string) => refusal(table, reason);
  if (!columns === !toRow) throw refuse("give either toRow or columns");
  if (!fromRow && !(columns && entity)) throw refuse("give fromRow, or entity beside columns");
  if (!fromRow && hasPrivateFields(entity)) {
    const name = entity!.name;
    throw refuse(`only the constructor of ${name} can make its #private fields: give fromRow`);
  }
  for (const needed of columns ? [id, version] : []) {
    if (needed && !names.includes(needed)) throw refuse(`columns must include "${needed}"`);
  }
  if (new Set(names).size < names.length) throw refuse("columns names a column twice");
  for (const [column, type] of Object.entries(types)) {
    if (COLUMN_TYPES.includes(type!)) continue;
    const reason = `its type "${type}" is none of ${COLUMN_TYPES.join(", ")}`;
    throw refusal(`${table}.${column}`, reason);
  }
}

function mustBePublic(table: string, field: Field): Field {
  const get = (entity: object) => {
    if (field.property in entity || !hasPrivateFields(entity.constructor)) return field.get(entity);
    throw refusal(table, `"${field.property}" is not public: use toRow instead of columns`);
  };
  return { ...field, isPlain: false, get };
}

/** A decimal column gives 1.5 back as "1.50", which is no reason to change the property. */
function keepingItsType(field: Field): Field {
  const set = (entity: object, value: unknown) => {
    const held = field.get(entity);
    const isNumeric = (it: unknown) => typeof it === "number" || typeof it === "string";
    const isSame = typeof held !== typeof value && isNumeric(held) && isNumeric(value) &&
      Number(held) === Number(value);
    if (!isSame) field.set(entity, value);
  };
  return { ...field, isPlain: false, set };
}

function versionField(mapping: AnyMapping, field: Field, toRow: EntityLayout["toRow"]): Field {
  const { property, column } = field;
  const set = (entity: object, value: unknown) => {
    if (mapping.setVersion) mapping.setVersion(entity, value as number);
    else if ("setVersion" in entity && typeof entity.setVersion === "function") {
      entity.setVersion(value);
    } else if (!(property in entity && Reflect.set(entity, property, value))) {
      const reason = `the entity has neither setVersion() nor "${property}": give setVersion`;
      throw refusal(mapping.table, reason);
    }
  };
  return { ...field, isPlain: false, get: (entity) => toRow(entity)[column], set };
}
