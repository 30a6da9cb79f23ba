import type { IConnection, Row } from "../../databases/mod.ts";
import { EVERY_TENANT, type IModel } from "../../orm/mod.ts";
import type { Mapping } from "../../orm/model/definition/mapping.ts";
import { mappingsOf } from "../../orm/model/model.ts";
import { FrameworkException } from "../framework_exception.ts";
import type { RowMaker } from "./row_maker.ts";

/** Stores a row, and gives its entity. A table without an entity takes columns, and gives the row. */
export async function createEntity(
  { db, model, rows }: { db: IConnection; model: IModel | undefined; rows: RowMaker },
  table: string,
  values: object,
): Promise<object> {
  const given = Object.entries(values).filter(([, value]) => value !== undefined);
  const mapping = model && mappingsOf(model).get(table);
  if (!mapping) return await rows.make(table, Object.fromEntries(given));
  const columns = given.map(([property, value]) => columnsFor(mapping, property, value));
  const row = await rows.make(table, Object.assign({}, ...columns));
  const id = mapping.key.map(({ column }) => row[column]);
  const repositories = model.open(db);
  repositories.useTenant(EVERY_TENANT);
  const options = mapping.softDelete && { deleted: "include" };
  return Object.assign(
    await Reflect.get(repositories, table).getById(id.length === 1 ? id[0] : id, options),
    Object.fromEntries(given.filter(([property]) => !mapping.fieldNamed(property))),
  );
}

export function tenantColumnOf(model: IModel | undefined, table: string): string | undefined {
  const tenant = model && mappingsOf(model).get(table)?.tenant;
  return tenant && "field" in tenant ? tenant.field.column : undefined;
}

function columnsFor(mapping: Mapping, property: string, value: unknown): Row {
  const field = mapping.fieldNamed(property);
  if (field) return { [field.column]: value === null ? null : field.toStored(value) };
  const relation = mapping.relations.find(({ name }) => name === property);
  if (relation?.kind !== "belongsTo") {
    throw new FrameworkException(
      `Cannot create a row of ${mapping.table}: "${property}" is neither a stored property nor a ` +
        "belongsTo relation",
    );
  }
  const { fields, references } = relation.foreignKey;
  return Object.fromEntries(
    fields.map(({ column }, index) => [column, value && references[index].get(value)]),
  );
}
