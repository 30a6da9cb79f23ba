/** Brings tracked entities and caches in line with what the database did to rows by itself. */
import { runsFirst } from "../../../databases/transactions/transaction.ts";
import { CachedSqlDataMapper } from "../../caching/cached_sql_data_mapper.ts";
import type { Commit } from "../../unit_of_work/commit.ts";
import type { EntityRecord } from "../../unit_of_work/entity_record.ts";
import type { Write } from "../../unit_of_work/writes.ts";
import type { ForeignKey, Mapping } from "../definition/mapping.ts";
import { hasIds } from "../../tables/look_up.ts";
import { selectRows } from "../../tables/select.ts";
import { type Key, keyOfEntity, keyOfRow } from "../../tables/keys.ts";
import type { ModelContext } from "../storage/model_context.ts";
import { formerKey } from "./key_order.ts";
import type { JoinPairs } from "./relation_changes.ts";

/** Says whether an entity's row may have changed. */
type Suspicion = (entity: object) => boolean;

/**
 * Reads again the tracked rows that a cascade may have reached, since it can pass through rows that
 * were never loaded. Gives the records that were deleted or may refer to something else.
 */
export async function followCascades(
  context: ModelContext,
  commit: Commit,
  writes: Write[],
  unlinked: JoinPairs,
): Promise<EntityRecord[]> {
  let changed: EntityRecord[] = [];
  for (const [mapping, suspicions] of suspicionsOf(context, writes, unlinked)) {
    flushCache(context, mapping);
    const suspects = context.registry.records.values().filter(({ entity, key }) =>
      key !== undefined && context.mappingOf(entity) === mapping &&
      suspicions.some((it) => it(entity))
    ).toArray();
    if (suspects.length > 0) {
      changed = changed.concat(await reread(context, commit, mapping, suspects));
    }
  }
  return changed;
}

/** Empties a table's cache after the COMMIT, when it is not known which of its rows changed. */
export function flushCache(context: ModelContext, mapping: Mapping): void {
  const mapper = mapping.cache && context.mapperOf(mapping).outer;
  if (mapper instanceof CachedSqlDataMapper) {
    context.db.afterCommit(runsFirst(() => mapper.flush()));
  }
}

function suspicionsOf(context: ModelContext, writes: Write[], unlinked: JoinPairs) {
  const found = new Map<Mapping, Suspicion[]>();
  const add = (mapping: Mapping, suspicion: Suspicion) =>
    found.getOrInsert(mapping, []).push(suspicion);
  for (const [{ mapping }, pairs] of unlinked) {
    if (mapping && pairs.length > 0) {
      add(mapping, () => true);
    }
  }
  for (const [mapping, own] of Map.groupBy(writes, (it) => context.mappingOf(it.record.entity))) {
    const deletes = own.filter(({ kind }) => kind === "delete");
    for (const [child, isDirect] of deletes.length > 0 && mapping?.dependents || []) {
      const keys = isDirect ? child.foreignKeys.filter(({ parent }) => parent === mapping) : [];
      if (keys.length === 0) add(child, () => true);
      for (const key of keys) add(child, referredTo(key, deletes));
    }
    // A primary key cannot be edited, but a unique key that others refer to can.
    for (const key of mapping?.referrers ?? []) {
      if (key.isToKey || key.onUpdate !== "cascade" && !key.onUpdate?.startsWith("set")) continue;
      const renamed = own.filter((write) =>
        write.kind === "update" &&
        formerKey(key.references, write) !== keyOfEntity(key.references, write.record.entity)
      );
      if (renamed.length > 0) add(key.child, referredTo(key, renamed));
    }
  }
  return found;
}

/** Only integers are sure to be equal in the database exactly when they are equal here. */
function referredTo({ fields, references }: ForeignKey, parents: Write[]): Suspicion {
  const isExact = fields.every(({ description: { type } }) =>
    type === "integer" || type === "bigint"
  );
  const keys = new Set(parents.map((parent) => formerKey(references, parent)));
  return (entity) => !isExact || keys.has(keyOfEntity(fields, entity));
}

async function reread(
  context: ModelContext,
  commit: Commit,
  mapping: Mapping,
  records: EntityRecord[],
): Promise<EntityRecord[]> {
  const table = context.tableOf(mapping);
  const rows = await selectRows(table, { where: hasIds(table, records.map(({ key }) => key!)) });
  const byKey = new Map<Key | undefined, typeof rows[0]>(
    rows.map((row) => [keyOfRow(mapping.key, row), row]),
  );
  const columns = (mapping.description.foreignKeys ?? []).filter((it) => it.onDelete || it.onUpdate)
    .flatMap((key) => key.columns);
  return records.filter((record) => {
    const row = byKey.get(record.key);
    // An edited entity stays, so that its update fails and is not dropped in silence.
    if (!record.isStored || !row && record.isEdited()) return false;
    commit.journal.note(record);
    if (row) {
      commit.journal.adopt(record, Object.fromEntries(columns.map((name) => [name, row[name]])));
    } else context.registry.markDeleted(record);
    return true;
  });
}
