import type { Row } from "../../../databases/driver.ts";
import { hasPrivateFields } from "../../class_members.ts";
import type { ColumnAccess } from "../../data_mapper.ts";
import type { EntityClass } from "../../entity.ts";
import { generate, literalKey } from "../../generate.ts";
import { OrmException } from "../../orm_exception.ts";
import type { ColumnType } from "./column_types.ts";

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
  /** The stored properties, or each one's column. Edits to any other property are not saved. */
  columns: NoInfer<
    readonly (keyof T & string)[] | { readonly [Property in keyof T]?: keyof R & string }
  >;
  /** The class. Loaded entities get its prototype and the columns; its constructor is not run. */
  entity?: EntityClass<T & object>;
  /** Turns a row into an entity, in place of `entity`. */
  fromRow?(row: R): T;
}

/** How a class maps to a table whose rows have the type `R`. */
export type TableMapping<T, R = UntypedRow> = FunctionMapping<T, R> | ColumnMapping<T, R>;

/** Either kind of mapping, as functions. */
export interface Converters<T> {
  toRow(entity: T): Row;
  fromRow(row: Row): T;
  setVersion(entity: T, version: unknown): void;
  /** The property that holds the id, if the mapping names it. */
  readonly idProperty: string | undefined;
  fieldOf(column: string): ColumnAccess | undefined;
}

export function convertersFor<T extends object>(mapping: TableMapping<T, Row>): Converters<T> {
  const { table, version = "" } = mapping;
  const refuse = (reason: string) => new OrmException(`Cannot map "${table}": ${reason}`);
  const { columns, entity, toRow, fromRow } = mapping as Partial<
    FunctionMapping<T, Row> & ColumnMapping<T, Row>
  >;
  if (!columns === !toRow) throw refuse("give either toRow or columns");
  const pairs: [property: string, column: string][] = Array.isArray(columns)
    ? columns.map((name) => [name, name])
    : Object.entries(columns ?? {});
  if (!fromRow && !(columns && entity)) throw refuse("give fromRow, or entity beside columns");
  if (!fromRow && hasPrivateFields(entity)) {
    throw refuse(
      `only the constructor of ${entity!.name} can make its #private fields: give fromRow`,
    );
  }
  for (const needed of columns ? [mapping.id ?? "id", version] : []) {
    if (needed && !pairs.some(([, column]) => column === needed)) {
      throw refuse(`columns must include "${needed}"`);
    }
  }
  const propertyOf = Object.fromEntries(pairs.map(([property, column]) => [column, property]));
  if (Object.keys(propertyOf).length < pairs.length) throw refuse("columns names a column twice");
  const versionProperty = propertyOf[version] ?? version;
  return {
    idProperty: propertyOf[mapping.id ?? "id"],
    fieldOf: (column) =>
      Object.hasOwn(propertyOf, column)
        ? {
          get: (target) => Reflect.get(target, propertyOf[column]),
          set: (target, value) => Reflect.set(target, propertyOf[column], value),
        }
        : undefined,
    toRow: toRow?.bind(mapping) as Converters<T>["toRow"] ?? propertyReader(pairs, refuse),
    fromRow: fromRow?.bind(mapping) ?? propertyWriter(pairs, entity!, refuse),
    setVersion: mapping.setVersion?.bind(mapping) ?? ((target, value) => {
      if ("setVersion" in target && typeof target.setVersion === "function") {
        target.setVersion(value);
      } else if (!(versionProperty in target && Reflect.set(target, versionProperty, value))) {
        throw refuse(
          `the entity has neither setVersion() nor "${versionProperty}": give setVersion`,
        );
      }
    }),
  };
}

type Pairs = readonly (readonly [property: string, column: string])[];

const quoted = (pairs: Pairs) => pairs.map((pair) => pair.map((name) => JSON.stringify(name)));

function propertyReader(pairs: Pairs, refuse: (reason: string) => Error): (entity: object) => Row {
  const empty = (entity: Row, property: string) => {
    if (entity[property] === null) return null;
    if (property in entity || !hasPrivateFields(entity.constructor)) return undefined;
    throw refuse(`"${property}" is not public: use toRow instead of columns`);
  };
  const cells = quoted(pairs).map(([property, column]) =>
    `${literalKey(column)}: entity[${property}] ?? empty(entity, ${property})`
  );
  return generate(`(entity) => ({ ${cells.join(", ")} })`, { empty });
}

function propertyWriter<T>(
  pairs: Pairs,
  type: EntityClass,
  refuse: (reason: string) => Error,
): (row: Row) => T {
  const empty = (row: Row, column: string) => {
    if (row[column] === null) return null;
    throw refuse(`the query gave no column "${column}"`);
  };
  const steps = quoted(pairs).map(([property, column]) =>
    `this[${property}] = row[${column}] ?? empty(row, ${column});`
  );
  // Unlike Object.create, a constructor makes objects with room for their fields.
  const Loaded = generate<new (row: Row) => T>(`function (row) { ${steps.join(" ")} }`, { empty });
  Loaded.prototype = type.prototype;
  return (row) => new Loaded(row);
}
