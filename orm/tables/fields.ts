/** Moves columns to and from the properties of entities. */
import type { Row } from "../../databases/driver.ts";
import { generate, literalKey } from "../../internal/generate.ts";
import type { Codec } from "../../query_builders/schema/codec.ts";
import { deepCopy } from "../change_tracking/deep_copy.ts";
import { matchesCopy } from "../change_tracking/matches_copy.ts";
import type { EntityClass } from "../entity.ts";
import type { Column, EntityLayout, Field } from "./layout.ts";

/** A field that is an ordinary property. */
export function plainField(column: Column): Field {
  const { property } = column;
  return {
    ...column,
    isPlain: true,
    get: (entity) => (entity as Row)[property],
    set: (entity, value) => void ((entity as Row)[property] = value),
  };
}

/** A name without what differs between the spellings of a column and of its property. */
export function fold(name: string): string {
  return name.replace(/[_ -]/g, "").toLowerCase();
}

/** Gives a row's cells their columns' types, in place. The row may lack some columns. */
export function rowDecoder(codecs: ReadonlyMap<string, Codec>): (row: Row) => void {
  const decoders: Record<string, unknown> = {};
  const steps = [...codecs].filter(([, { decode }]) => decode).map(([column, { decode }], at) => {
    const cell = `row[${JSON.stringify(column)}]`;
    decoders[`decode${at}`] = decode;
    return `if (${cell} !== null && ${cell} !== undefined) ${cell} = decode${at}(${cell});`;
  });
  return generate(`(row) => { ${steps.join(" ")} }`, decoders);
}

/** How an entity is turned into its row, and compared with one. */
export type RowAccess = Required<Pick<EntityLayout, "toRow" | "copyRow" | "hasRow">>;

/** The `checked` fields are only read, which may refuse the entity. */
export function rowAccess(fields: readonly Field[], checked: readonly Field[] = []): RowAccess {
  const cells = fields.map(({ column, property, isPlain }, index) => ({
    name: JSON.stringify(column),
    value: isPlain ? `entity[${JSON.stringify(property)}]` : `fields[${index}].get(entity)`,
  }));
  const checks = checked.map((_, index) => `checked[${index}].get(entity);`).join(" ");
  const make = <Made>(result: string) =>
    generate<Made>(
      `(entity, row) => { ${checks} return ${result}; }`,
      { fields, checked, copy, matches },
    );
  const rowOf = (wrapper: string) =>
    `{ ${cells.map(({ name, value }) => `${literalKey(name)}: ${wrapper}(${value})`).join(", ")} }`;
  return {
    toRow: make(rowOf("")),
    copyRow: make(rowOf("copy")),
    hasRow: make(cells.map(({ name, value }) => `matches(row[${name}], ${value})`).join(" && ")),
  };
}

// These two are small enough to be inlined for each cell, and most cells need no more.
const copy = (cell: unknown) => typeof cell === "object" && cell ? deepCopy(cell) : cell;
const matches = (stored: unknown, cell: unknown) => stored === cell || matchesCopy(stored, cell);

/** Makes entities without running their constructor. */
export function entityMaker(type: EntityClass, fields: readonly Field[]): (row: Row) => object {
  const steps = fields.map(({ column, property, isPlain }, index) => {
    const cell = `row[${JSON.stringify(column)}]`;
    return isPlain
      ? `this[${JSON.stringify(property)}] = ${cell};`
      : `fields[${index}].set(this, ${cell});`;
  });
  // Unlike Object.create, a constructor makes objects with room for their fields.
  const Loaded = generate<new (row: Row) => object>(`function (row) { ${steps.join(" ")} }`, {
    fields,
  });
  Loaded.prototype = type.prototype;
  return (row) => new Loaded(row);
}
