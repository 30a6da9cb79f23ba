/** Moves columns to and from the properties of entities. */
import type { Row } from "../../databases/driver.ts";
import { generate, literalKey } from "../../internal/generate.ts";
import type { EntityClass } from "../entity.ts";
import type { Column, Field } from "./layout.ts";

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

/** The `checked` fields are only read, which may refuse the entity. */
export function rowMaker(
  fields: readonly Field[],
  checked: readonly Field[] = [],
): (entity: object) => Row {
  const cells = fields.map(({ column, property, isPlain }, index) => {
    const value = isPlain ? `entity[${JSON.stringify(property)}]` : `fields[${index}].get(entity)`;
    return `${literalKey(JSON.stringify(column))}: ${value}`;
  });
  const checks = checked.map((_, index) => `checked[${index}].get(entity);`).join(" ");
  return generate(`(entity) => { ${checks} return { ${cells.join(", ")} }; }`, { fields, checked });
}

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
