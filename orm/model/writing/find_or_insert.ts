import type { Row } from "../../../databases/driver.ts";
import { toInsertRuns } from "../../data_mappers/table/insert_rows.ts";
import { origins } from "../../unit_of_work/entity_record.ts";
import { EntityStates } from "../../unit_of_work/entity_states.ts";
import { OrmException } from "../../orm_exception.ts";
import type { Mapping } from "../definition/mapping.ts";
import { InvalidCriteriaException } from "../../invalid_criteria_exception.ts";
import { lookUp } from "../reading/look_up.ts";
import { entitiesOf, type Selection, selectRows } from "../reading/select.ts";
import { conditionFor } from "../reading/where.ts";
import type { ModelContext } from "../storage/model_context.ts";
import { insertMissing, isUnique } from "../storage/insert_missing.ts";
import { toPart } from "../storage/keys.ts";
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
  if (!field || !isUnique(mapping.description, [field.column])) {
    throw refuse("it has no unique key");
  }
  const mapper = context.mapperOf(mapping);
  const where = conditionFor(context, mapping, { [property]: values });
  if (values.length === 0) return [];
  if (values.some((value) => typeof value === "string" && !value.isWellFormed())) {
    throw new InvalidCriteriaException(`Cannot store "${property}": it is not valid Unicode`);
  }
  const byKey = new Map(values.map((value) => [toPart(field.toStored(value)), value]));
  const keys = [...byKey.keys()];
  const read = async (selection: Selection) => {
    const rows = await selectRows(mapper, selection);
    return lookUp(rows, [field], entitiesOf(context, mapping, rows), keys);
  };
  const stored = await read({ where });
  // Inserting in one order makes deadlocks rare. MySQL's gap locks still cause some.
  const missing = keys.filter((key) => !stored(key)).sort();
  const wanted = missing.map((key) => byKey.get(key)!);
  const inserted = missing.length === 0 ? stored : await context.db.transaction(async () => {
    for (const run of toInsertRuns(mapper.table, rowsOf(mapping, wanted.map((it) => make(it))))) {
      await insertMissing(mapper.table, run, [field.column]);
    }
    // Without the lock, MySQL would read a snapshot that lacks another transaction's insert.
    const where = conditionFor(context, mapping, { [property]: wanted });
    const find = await read({ where, lock: true });
    if (!missing.every(find)) throw refuse("a new row did not get its value");
    const found = missing.flatMap((key) => find(key)!);
    context.db.afterRollback(() => found.forEach((entity) => makeNew(context, mapping, entity)));
    return find;
  }, { retries: 5 });
  return [...new Set(keys.map((key) => (stored(key) ?? inserted(key))![0]))];
}

/** After a rollback, the entity's id may go to another row. A commit that reaches it inserts it. */
function makeNew({ registry }: ModelContext, mapping: Mapping, entity: object): void {
  if (!registry.find(entity)?.isStored) return;
  registry.deregisterEntity(entity);
  origins.delete(entity);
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
