import type { Row } from "../../../databases/driver.ts";
import { Origin } from "../../unit_of_work/origin.ts";
import { EntityStates } from "../../unit_of_work/entity_states.ts";
import { OrmException } from "../../orm_exception.ts";
import type { Field, Mapping } from "../definition/mapping.ts";
import { InvalidCriteriaException } from "../../invalid_criteria_exception.ts";
import { conditionFor } from "../../tables/criteria.ts";
import { insertMissing, isUnique } from "../../tables/insert_rows.ts";
import { lookUp } from "../../tables/look_up.ts";
import { entitiesOf } from "../reading/entities.ts";
import type { ModelContext } from "../storage/model_context.ts";
import { columnsOf } from "../../tables/layout.ts";
import { scopeOf } from "../storage/scope.ts";
import { checkRows, tenantField } from "./tenants.ts";
import { isBlank, toPart } from "../../tables/keys.ts";
import { prepareInserts } from "./generated_values.ts";

/** The entities with some values of a unique property. Missing rows are inserted at once. */
export async function findOrInsert<Value>(
  context: ModelContext,
  mapping: Mapping,
  property: string,
  values: Value[],
  make: (value: Value) => object,
): Promise<object[]> {
  const refuse = (reason: string) =>
    new OrmException(`Cannot find or insert ${mapping.type.name} by "${property}": ${reason}`);
  const field = mapping.fieldNamed(property);
  const [tenant, owner] = [context.tenantFor(mapping), tenantField(mapping)];
  const candidates = [[field], ...owner && tenant !== undefined ? [[owner, field]] : []];
  const unique = field && candidates.map((key) => columnsOf(key as Field[]))
    .find((columns) => isUnique(mapping.description, columns));
  if (!unique) throw refuse("it has no unique key");
  const scope = scopeOf(context, mapping);
  const table = context.tableOf(mapping);
  // This refuses a value of another type.
  conditionFor(table, { [property]: values });
  if (values.some((value) => typeof value === "string" && !value.isWellFormed())) {
    throw new InvalidCriteriaException(`Cannot store "${property}": it is not valid Unicode`);
  }
  const byKey = new Map<unknown, Value>(
    values.map((value) => [toPart(field.toStored(value)), value]),
  );
  const found = new Map<unknown, object>();
  const find = async (keys: unknown[], lock: boolean) => {
    const asked = keys.map((key) => [field.toStored(byKey.get(key))]);
    const rows = await lookUp(table, [field.column], asked, { lock, scope });
    rows.forEach((row, at) => row && found.set(keys[at], entitiesOf(context, mapping, [row])[0]));
    return keys.filter((_, at) => !rows[at]);
  };
  // Inserting in one order makes deadlocks rare. MySQL's gap locks still cause some.
  const missing = (await find([...byKey.keys()], false)).sort();
  const insert = async () => {
    const made = missing.map((key) => make(byKey.get(key)!));
    for (const entity of owner && tenant !== undefined ? made : []) {
      if (isBlank(owner!.get(entity))) owner!.set(entity, tenant);
    }
    const rows = rowsOf(mapping, made);
    await checkRows(context, mapping, rows.map((row) => ({ row })));
    await insertMissing(table, rows, unique);
    // Without the lock, MySQL would read a snapshot that lacks another transaction's insert.
    if ((await find(missing, true)).length > 0) {
      throw refuse("a new row did not get its value, or a row that is out of sight has it");
    }
    const added = missing.map((key) => found.get(key)!);
    context.db.afterRollback(() => added.forEach((entity) => makeNew(context, mapping, entity)));
  };
  if (missing.length > 0) await context.db.transaction(insert, { retries: 5 });
  return [...new Set(byKey.keys().map((key) => found.get(key)!))];
}

/** After a rollback, the entity's id may go to another row. A commit that reaches it inserts it. */
function makeNew({ registry }: ModelContext, mapping: Mapping, entity: object): void {
  if (!registry.find(entity)?.isStored) return;
  registry.deregisterEntity(entity);
  Origin.set(entity, undefined);
  registry.setState(entity, EntityStates.NEVER_REGISTERED);
  for (const field of mapping.key) {
    if (field.description.autoIncrement) field.set(entity, undefined);
  }
}

function rowsOf(mapping: Mapping, entities: object[]): Row[] {
  prepareInserts(mapping, entities, Date.now(), (entity, field, value) => field.set(entity, value));
  const version = mapping.version && { [mapping.version.column]: 1 };
  return entities.map((entity) => ({ ...mapping.toRow(entity), ...version }));
}
