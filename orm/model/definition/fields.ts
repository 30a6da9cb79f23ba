import type { Row } from "../../../databases/driver.ts";
import type { TableDescription } from "../../../query_builders/schema/description.ts";
import { hasPrivateFields, membersOf } from "../../class_members.ts";
import { describe, type EntityClass } from "../../entity.ts";
import { generate, literalKey } from "../../generate.ts";
import { OrmException } from "../../orm_exception.ts";
import type { EntityDefinition } from "./entity_definition.ts";
import type { Field, Fields } from "./mapping.ts";
import { fold, propertiesOf, type Property, type Refuse } from "./properties.ts";

type ToRow = (entity: object) => Row;
type FromRow = (row: Row) => object;

export function fieldsOf(
  table: TableDescription,
  definition: EntityDefinition,
  refuse: Refuse,
): Fields {
  const { entity: type, key = table.key ?? [] } = definition;
  const ownToRow = definition.toRow?.bind(definition) as ToRow | undefined;
  const ownFromRow = definition.fromRow?.bind(definition) as FromRow | undefined;
  if (key.length === 0) throw refuse("it has no primary key. Name its unique columns in key");
  if (ownToRow ? !ownFromRow : hasPrivateFields(type) && !ownFromRow) {
    throw refuse(`${ownToRow ? "toRow needs" : "#private fields need toRow and"} fromRow`);
  }
  const members = membersOf(type);
  const properties = propertiesOf(table, definition, members, refuse);
  const fields = properties.map((property): Field => ({
    property: property.name,
    column: property.column,
    description: table.columns[property.column],
    ...ownToRow ? throughMethods(property, ownToRow) : throughProperty(property),
  }));
  const exact = new Map(fields.map((field) => [field.property, field]));
  const folded = new Map(fields.map((field) => [fold(field.property), field]));
  const fieldNamed = (name: string) => exact.get(name) ?? folded.get(fold(name));
  const role = (option: "version" | "createdAt" | "updatedAt", ...kinds: string[]) => {
    const name = definition[option];
    const field = name === undefined ? undefined : fieldNamed(name);
    if (name === undefined || field && kinds.includes(field.description.type)) return field;
    throw refuse(`${option} must name a property with an ${kinds[0]} column, not "${name}"`);
  };
  const keyFields = key.map((column) => fields.find((field) => field.column === column)!);
  if (keyFields.includes(undefined!)) throw refuse("a column of the key cannot be ignored");

  const isWritten = (field: Field) => !field.description.generated || keyFields.includes(field);
  const needsConstructor = members.hasFunctionFields || !!definition.transient?.length;
  const make = ownFromRow ?? (needsConstructor ? constructorOf(type) : undefined);
  const fill = ownToRow
    ? undefined
    : ownFromRow
    ? fields.filter((_, at) => properties[at].isHidden)
    : fields;
  return {
    fields,
    key: keyFields,
    version: role("version", "integer", "bigint"),
    createdAt: role("createdAt", "instant"),
    updatedAt: role("updatedAt", "instant"),
    fieldNamed,
    toRow: ownToRow
      ? withoutColumns(ownToRow, fields.filter((field) => !isWritten(field)))
      : rowMaker(fields.filter(isWritten), properties),
    fromRow: make
      ? filling(make, fill ?? [], Object.keys(definition.relations ?? {}))
      : entityMaker(type, fields, properties),
  };
}

type Access = Pick<Field, "get" | "set" | "toStored">;

function throughProperty({ name, converter, isHidden }: Property): Access {
  const isEmpty = (value: unknown) => value === null || value === undefined;
  const toStored = (value: unknown) =>
    converter && !isEmpty(value) ? converter.write(value) : value;
  return {
    toStored,
    get: (entity) => toStored((entity as Row)[name]),
    set(entity, stored) {
      const value = converter && !isEmpty(stored) ? converter.read(stored) : stored;
      if (!isHidden || name in entity) (entity as Row)[name] = value;
      else Object.defineProperty(entity, name, { value, writable: true, configurable: true });
    },
  };
}

/** For a class with its own `toRow`, which says how to read a column but not how to set one. */
function throughMethods({ name, column }: Property, toRow: ToRow): Access {
  const method = `set${name.replace(/^./, (first) => first.toUpperCase())}`;
  return {
    toStored: (value) => value,
    get: (entity) => toRow(entity)[column],
    set(entity, value) {
      const setter = (entity as Row)[method];
      if (typeof setter === "function") return void setter.call(entity, value);
      if (name in entity && Reflect.set(entity, name, value)) return;
      // The entity does not keep this column.
      if (!(column in toRow(entity))) return;
      throw new OrmException(
        `Cannot set "${column}" on ${
          describe(entity)
        }: give it ${method}() or a writable "${name}"`,
      );
    },
  };
}

function withoutColumns(toRow: ToRow, fields: Field[]): ToRow {
  if (fields.length === 0) return toRow;
  const isKept = ([column]: [string, unknown]) => !fields.some((field) => field.column === column);
  return (entity) => Object.fromEntries(Object.entries(toRow(entity)).filter(isKept));
}

/** Runs the fields' initialisers, if the constructor can do without its arguments. */
function constructorOf(type: EntityClass): (() => object) | undefined {
  const make = () => Reflect.construct(type, []);
  try {
    make();
    return make;
  } catch {
    return undefined;
  }
}

/** A constructor's `tags = []` must not pass for a loaded relation, so relations are cleared. */
function filling(make: FromRow, fields: Field[], relations: string[]): FromRow {
  return (row) => {
    const entity = make(row) as Row;
    for (const field of fields) field.set(entity, row[field.column]);
    for (const name of relations) if (entity[name] !== undefined) entity[name] = undefined;
    return entity;
  };
}

const isPlain = (field: Field, properties: Property[]) =>
  properties.some((it) => it.column === field.column && !it.converter && !it.isHidden);

function rowMaker(fields: Field[], properties: Property[]): ToRow {
  const cells = fields.map((field, index) => {
    const value = isPlain(field, properties)
      ? `entity[${JSON.stringify(field.property)}]`
      : `fields[${index}].get(entity)`;
    return `${literalKey(JSON.stringify(field.column))}: ${value}`;
  });
  return generate(`(entity) => ({ ${cells.join(", ")} })`, { fields });
}

/** Makes entities without running their constructor. */
function entityMaker(type: EntityClass, fields: Field[], properties: Property[]): FromRow {
  const steps = fields.map((field, index) => {
    const cell = `row[${JSON.stringify(field.column)}]`;
    return isPlain(field, properties)
      ? `this[${JSON.stringify(field.property)}] = ${cell};`
      : `fields[${index}].set(this, ${cell});`;
  });
  const Loaded = generate<new (row: Row) => object>(`function (row) { ${steps.join(" ")} }`, {
    fields,
  });
  Loaded.prototype = type.prototype;
  return (row) => new Loaded(row);
}
