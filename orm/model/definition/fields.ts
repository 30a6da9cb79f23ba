import type { Row } from "../../../databases/driver.ts";
import type { TableDescription } from "../../../query_builders/schema/description.ts";
import { membersOf } from "../../class_members.ts";
import { type EntityClass, isEmptyId } from "../../entity.ts";
import { entityMaker, fold, rowAccess } from "../../tables/fields.ts";
import { fromKey, keyOfEntity, toPart } from "../../tables/keys.ts";
import type { Field } from "../../tables/layout.ts";
import { fieldFor } from "./access.ts";
import type { EntityDefinition } from "./entity_definition.ts";
import type { Fields } from "./mapping.ts";
import { propertiesOf, type Property, type Refuse } from "./properties.ts";

type ToRow = (entity: object) => Row;
type FromRow = (row: Row) => object;

/** `linking` has the columns that tie the table's rows to others. */
export function fieldsOf(
  table: TableDescription,
  definition: EntityDefinition,
  linking: readonly string[],
  refuse: Refuse,
): Fields {
  const { entity: type, key = table.key ?? [] } = definition;
  const ownToRow = definition.toRow?.bind(definition) as ToRow | undefined;
  const ownFromRow = definition.fromRow?.bind(definition) as FromRow | undefined;
  const members = membersOf(type);
  if (key.length === 0) throw refuse("it has no primary key. Name its unique columns in key");
  if (ownToRow ? !ownFromRow : members.hasPrivateFields && !ownFromRow) {
    throw refuse(`${ownToRow ? "toRow needs" : "#private fields need toRow and"} fromRow`);
  }
  const properties = propertiesOf(table, definition, members, refuse);
  // What nothing needs is not read, so that a running release survives the dropping of its column.
  const isRead = ({ name, column, presence }: Property) =>
    presence !== "absent" || !!ownFromRow || key.includes(column) || linking.includes(column) ||
    fold(name) === fold(definition.tenant ?? "");
  const toField = (it: Property) => fieldFor(it, table.columns[it.column], isRead(it), ownToRow);
  const read = properties.filter(isRead);
  const fields = read.map(toField);
  const unread = properties.filter((it) => !isRead(it)).map(toField);
  const all = [...fields, ...unread];
  const byColumn = new Map(fields.map((field) => [field.column, field]));
  const exact = new Map(all.map((field) => [field.property, field]));
  const folded = new Map(all.map((field) => [fold(field.property), field]));
  const fieldNamed = (name: string) => exact.get(name) ?? folded.get(fold(name));
  const role = (
    option: "version" | "createdAt" | "updatedAt" | "softDelete",
    ...kinds: string[]
  ) => {
    const name = definition[option];
    const field = name === undefined ? undefined : fieldNamed(name);
    if (name === undefined || field && kinds.includes(field.description.type)) return field;
    throw refuse(`${option} must name a property with an ${kinds[0]} column, not "${name}"`);
  };
  const keyFields = key.map((column) => byColumn.get(column)!);
  if (keyFields.includes(undefined!)) throw refuse("a column of the key cannot be ignored");

  const softDelete = role("softDelete", "instant");
  if (softDelete && !softDelete.description.nullable) {
    throw refuse(`softDelete needs a nullable column, and "${softDelete.column}" is NOT NULL`);
  }

  const isWritten = (field: Field) => !field.description.generated || keyFields.includes(field);
  const needsConstructor = members.hasFunctionFields || !!definition.transient?.length;
  const make = ownFromRow ?? (needsConstructor ? constructorOf(type) : undefined);
  const unseen = fields.filter((_, index) => read[index].presence !== "visible");
  const fill = ownToRow ? [] : ownFromRow ? unseen : all;
  return {
    fields,
    key: keyFields,
    hasOwnFromRow: !!ownFromRow,
    version: role("version", "integer", "bigint"),
    createdAt: role("createdAt", "instant"),
    updatedAt: role("updatedAt", "instant"),
    softDelete,
    fieldNamed,
    fieldOf: (column) => byColumn.get(column),
    ...idAccess(keyFields),
    ...ownToRow
      ? { toRow: withoutColumns(ownToRow, fields.filter((field) => !isWritten(field))) }
      : rowAccess(fields.filter(isWritten), unread),
    fromRow: make
      ? filling(make, fill, Object.keys(definition.relations ?? {}))
      : entityMaker(type, all),
  };
}

/** A key of one number or string is its own id. Any other has a text made of its values. */
function idAccess(key: readonly Field[]): Pick<Fields, "idProperty" | "readId" | "writeId"> {
  const types = key.map(({ description }) => description);
  const isGenerated = ({ description }: Field) =>
    key.length === 1 || description.autoIncrement || description.default !== undefined;
  return {
    idProperty: undefined,
    readId(entity) {
      if (key.length > 1) return keyOfEntity(key, entity);
      const value = key[0].get(entity);
      const isOwnId = !(value && typeof value === "object") && typeof value !== "boolean";
      return isOwnId ? value : toPart(value);
    },
    writeId(entity, id) {
      const values = isEmptyId(id) ? undefined : fromKey(types, id);
      key.forEach((field, index) => {
        if (!values) isGenerated(field) && field.set(entity, id);
        else if (toPart(field.get(entity)) !== toPart(values[index])) {
          field.set(entity, values[index]);
        }
      });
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
