/** Brings tracked entities and caches in line with what the database did to rows by itself. */
import type { Row } from "../../../databases/driver.ts";
import { runsFirst } from "../../../databases/transactions/transaction.ts";
import { CachedSqlDataMapper } from "../../caching/cached_sql_data_mapper.ts";
import type { Journal } from "../../unit_of_work/journal.ts";
import type { EntityRecord } from "../../unit_of_work/entity_record.ts";
import type { Write } from "../../unit_of_work/writes.ts";
import type { ForeignKey, Mapping } from "../definition/mapping.ts";
import { columnsOf } from "../../tables/layout.ts";
import { hasIds } from "../../tables/look_up.ts";
import { selectRows } from "../../tables/select.ts";
import { keyOfEntity, keyOfRow } from "../../tables/keys.ts";
import type { ModelContext } from "../storage/model_context.ts";
import { formerKey, type WritesByTable } from "./key_order.ts";

/** Says whether an entity's row may have changed. */
type Suspicion = (entity: object) => boolean;

/**
 * Reads again the tracked rows that a cascade may have reached, since it can pass through rows that
 * were never loaded. In the `touched` tables that may be any row. Gives the records that were
 * deleted or may refer to something else.
 */
export async function followCascades(
  context: ModelContext,
  journal: Journal,
  tables: WritesByTable,
  touched: Mapping[],
): Promise<EntityRecord[]> {
  let changed: EntityRecord[] = [];
  for (const [mapping, suspicions] of suspicionsOf(context, tables, touched)) {
    flushCache(context, mapping);
    const suspects = trackedOf(context, mapping)
      .filter(({ entity }) => suspicions.some((isSuspect) => isSuspect(entity)));
    const columns = (mapping.description.foreignKeys ?? [])
      .filter(({ onDelete, onUpdate }) => onDelete || onUpdate).flatMap((key) => key.columns);
    await reread(context, journal, mapping, suspects, () => columns);
    changed = changed.concat(suspects);
  }
  return changed;
}

export function trackedOf(context: ModelContext, mapping: Mapping): EntityRecord[] {
  return context.registry.records.values()
    .filter(({ entity, key }) => key !== undefined && context.mappingOf(entity) === mapping)
    .toArray();
}

/** Gives entities some columns of their rows, and forgets those whose rows are gone. */
export async function reread(
  context: ModelContext,
  journal: Journal,
  mapping: Mapping,
  records: EntityRecord[],
  columnsFor: (row: Row, stored: Row) => string[],
): Promise<void> {
  if (records.length === 0) return;
  const table = context.tableOf(mapping);
  const rows = await selectRows(table, { where: hasIds(table, records.map(({ key }) => key!)) });
  const byKey = new Map(rows.map((row) => [keyOfRow(mapping.key, row), row]));
  for (const record of records) {
    const row = byKey.get(record.key);
    // An edited entity stays, so that its update fails and is not dropped in silence.
    if (!record.isStored || !row && record.isEdited()) continue;
    journal.note(record);
    if (!row) context.registry.markDeleted(record);
    else {
      const columns = columnsFor(row, record.snapshot?.row ?? {});
      journal.adopt(record, Object.fromEntries(columns.map((name) => [name, row[name]])));
    }
  }
}

/** A table's cache, as a mapper whose writes remove entries. */
export function cacheOf(context: ModelContext, mapping: Mapping) {
  const mapper = mapping.cache && context.mapperOf(mapping).outer;
  return mapper instanceof CachedSqlDataMapper ? mapper.getCacheDataMapper() : undefined;
}

/** Empties a table's cache after the COMMIT, when it is not known which of its rows changed. */
export function flushCache(context: ModelContext, mapping: Mapping): void {
  const cache = cacheOf(context, mapping);
  if (cache) context.db.afterCommit(runsFirst(() => cache.flush()));
}

/** A primary key cannot be edited, but a unique key that others refer to can. */
export function followsUpdates({ isToKey, onUpdate }: ForeignKey): boolean {
  return !isToKey && (onUpdate === "cascade" || !!onUpdate?.startsWith("set"));
}

function suspicionsOf(context: ModelContext, tables: WritesByTable, touched: Mapping[]) {
  const found = new Map<Mapping, Suspicion[]>();
  const add = (mapping: Mapping, suspicion: Suspicion) =>
    found.getOrInsert(mapping, []).push(suspicion);
  for (const mapping of touched) add(mapping, () => true);
  for (const [mapping, own] of tables) {
    const deletes = own.filter(({ kind }) => kind === "delete");
    for (const [child, isDirect] of deletes.length > 0 && mapping?.dependents || []) {
      const keys = isDirect ? child.foreignKeys.filter(({ parent }) => parent === mapping) : [];
      if (keys.length === 0) add(child, () => true);
      for (const key of keys) add(child, referredTo(context, key, deletes));
    }
    for (const key of mapping?.referrers.filter(followsUpdates) ?? []) {
      const renamed = own.filter((write) =>
        write.kind === "update" &&
        formerKey(key.references, write) !== keyOfEntity(key.references, write.record.entity)
      );
      if (renamed.length > 0) add(key.child, referredTo(context, key, renamed));
    }
  }
  return found;
}

function referredTo(context: ModelContext, key: ForeignKey, parents: Write[]): Suspicion {
  const { child, fields, references } = key;
  const isExact = context.tableOf(child).comparesExactly(columnsOf(fields));
  const keys = new Set(parents.map((parent) => formerKey(references, parent)));
  return (entity) => !isExact || keys.has(keyOfEntity(fields, entity));
}
