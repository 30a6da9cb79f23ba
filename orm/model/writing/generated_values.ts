/** What the commit or the database sets on an entity: times, defaults and computed columns. */
import type { Row } from "../../../databases/driver.ts";
import { matchesCopy } from "../../change_tracking/matches_copy.ts";
import type { Write } from "../../committing/schedule.ts";
import { insertedRows } from "../../data_mappers/table/insert_rows.ts";
import { selectByIds } from "../../data_mappers/table/select_rows.ts";
import { type EntityId, idKey } from "../../entity.ts";
import type { EntityRecord } from "../../identity_map.ts";
import type { Field, Mapping } from "../definition/mapping.ts";
import type { ModelMapper } from "../storage/model_mapper.ts";
import type { Edits } from "./edits.ts";

type SetField = Edits["setField"];

/** Sets the times, and fills in what would make rows differ in their columns and split a batch. */
export function prepareInserts(mapping: Mapping, entities: object[], now: number, set: SetField) {
  for (const field of mapping.fields) {
    const isTime = field === mapping.createdAt || field === mapping.updatedAt;
    const filler = isTime ? null : fillerOf(field, entities);
    if (filler === undefined) continue;
    for (const entity of entities) {
      const value = field.get(entity);
      if (isTime && value === null || value === undefined) {
        set(entity, field, isTime ? new Date(now) : filler);
      }
    }
  }
}

/** The value that the database would give a column that is left out, if that is certain. */
function fillerOf(field: Field, entities: object[]): unknown {
  const { default: fallback, nullable, generated, autoIncrement, array, type } = field.description;
  if (generated || autoIncrement) return undefined;
  if (fallback === undefined) return nullable ? null : undefined;
  const isText = type === "string" || type === "text" || type === "enum";
  const isExact = typeof fallback === (isText ? "string" : type === "boolean" ? type : "number") &&
    (isText || type === "boolean" || type === "integer" || type === "bigint");
  const isMixed = () => entities.some((entity) => field.get(entity) !== undefined);
  return isExact && !array && entities.length > 1 && isMixed() ? fallback : undefined;
}

/** Sets `updatedAt` for an update that will be sent, unless the application has set it. */
export function touch(
  { updatedAt }: Mapping,
  { record, detected }: Write,
  stored: Row,
  now: number,
  edits: Edits,
) {
  if (!updatedAt || detected && !record.isEdited()) return;
  const isUntouched = matchesCopy(stored[updatedAt.column], updatedAt.get(record.entity));
  if (isUntouched) edits.setField(record.entity, updatedAt, new Date(now));
}

/** Gives inserted entities the values that the database chose. Edits made meanwhile stay. */
export function adoptDefaults(
  { mapping, table }: ModelMapper,
  records: EntityRecord[],
  edits: Edits,
) {
  const fields = mapping.fields.filter((field) => !mapping.key.includes(field));
  for (const record of records) {
    const { entity, snapshot } = record;
    const row = insertedRows.get(entity);
    if (!row) continue;
    insertedRows.delete(entity);
    const wasEdited = record.isEdited();
    const filled = fields.filter((field) =>
      field.column in row &&
      (field.description.generated || table.leavesOut(field.column, field.get(entity)))
    );
    for (const field of filled) edits.setField(entity, field, row[field.column]);
    snapshot?.refresh(entity, wasEdited ? filled.map(({ column }) => column) : undefined);
  }
}

/** Reads the computed columns of updated entities again. */
export async function adoptComputed(
  { mapping, table }: ModelMapper,
  records: EntityRecord[],
  edits: Edits,
) {
  const fields = mapping.fields.filter(({ description }) => description.generated);
  if (fields.length === 0) return;
  const entities = new Map(records.filter((it) => it.isStored).map((it) => [it.key!, it.entity]));
  const rows = await selectByIds(table, fields.map(({ column }) => column), [...entities.keys()]);
  table.decodeRows(rows);
  for (const row of rows) {
    const entity = entities.get(idKey(table.idOf(row) as EntityId))!;
    for (const field of fields) edits.setField(entity, field, row[field.column]);
  }
}
