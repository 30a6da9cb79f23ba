import type { EntityRecord } from "../../unit_of_work/entity_record.ts";
import { Write } from "../../unit_of_work/writes.ts";
import type { Field, ForeignKey, Mapping } from "../definition/mapping.ts";
import { columnsOf } from "../../tables/layout.ts";
import { selectRows } from "../../tables/select.ts";
import { entitiesOf } from "../reading/entities.ts";
import { type Key, toKey, valuesOf } from "../../tables/keys.ts";
import type { ModelContext } from "../storage/model_context.ts";
import { scopeOf } from "../storage/scope.ts";
import type { RelationChanges } from "./relation_changes.ts";

/**
 * Adds an update for each entity with a version whose owned lists change, so that the version is
 * checked and raised. An owner that is not tracked is read under a lock.
 */
export async function addOwnerUpdates(
  context: ModelContext,
  writes: Write[],
  changes: RelationChanges,
): Promise<void> {
  let changed = writes.filter(({ record }) =>
    ownerKeysOf(context.mappingOf(record.entity)).length > 0
  )
    .filter(({ isOptional, record }) =>
      !isOptional || record.isEdited() || changes.moves.has(record)
    )
    .map(({ record }) => record);
  if (changed.length === 0 && changes.links.size === 0) return;
  const written = new Map(writes.map((write) => [write.record, write]));
  const reached = new Set<EntityRecord>();
  let owners = await linkOwners(context, changes);
  while (changed.length + owners.length > 0) {
    owners = owners.concat(await parentsOf(context, changed, changes));
    changed = [...new Set(owners)].filter((owner) => owner.isStored && !reached.has(owner));
    owners = [];
    for (const owner of changed) {
      reached.add(owner);
      if (!context.mappingOf(owner.entity)!.version) continue;
      if (!written.has(owner)) {
        writes.push(written.getOrInsert(owner, new Write("update", owner, true)));
      }
      written.get(owner)!.isOptional = false;
    }
  }
}

/** The keys to a table's owners that have a version, or whose own owners do. */
function ownerKeysOf(mapping: Mapping | undefined, seen: Mapping[] = []): ForeignKey[] {
  if (!mapping || seen.includes(mapping)) return [];
  const throughIt = mapping.joins.flatMap(({ relations }) => relations);
  return mapping.foreignKeys.filter(({ relations, parent, fields }) => {
    const links = throughIt.filter(({ join, side }) =>
      join.ends[side].columns.join() === columnsOf(fields).join()
    );
    return [...relations, ...links].some(({ raisesVersion }) => raisesVersion) &&
      isGuarded(parent, [...seen, mapping]);
  });
}

function isGuarded(mapping: Mapping, seen?: Mapping[]): boolean {
  return !!mapping.version || ownerKeysOf(mapping, seen).length > 0;
}

async function linkOwners(context: ModelContext, changes: RelationChanges) {
  let owners: EntityRecord[] = [];
  for (const [join, links] of changes.links) {
    for (const { side, owner, raisesVersion } of join.relations) {
      if (!raisesVersion || !isGuarded(owner)) continue;
      const ends = side === 0 ? links.keys() : links.values().flatMap((it) => it.keys());
      const keys = ends.filter((end) => !changes.isNew(context.registry.recordOf(end)))
        .map((end) => valuesOf(owner.key, end));
      owners = owners.concat(await recordsFor(context, owner, owner.key, [...keys]));
    }
  }
  return owners;
}

/** The owners that the children have, and those that they had. */
async function parentsOf(
  context: ModelContext,
  children: EntityRecord[],
  changes: RelationChanges,
) {
  let parents: EntityRecord[] = [];
  for (const [mapping, own] of Map.groupBy(children, ({ entity }) => context.mappingOf(entity))) {
    for (const key of ownerKeysOf(mapping)) {
      const keys = own.flatMap((child) => {
        const [row, parent] = [child.snapshot?.row, changes.moveOf(child, key)?.parent];
        const now = parent && changes.isNew(parent) ? [] : [valuesOf(key.fields, child.entity)];
        return row ? [...now, key.fields.map(({ column }) => row[column])] : now;
      });
      parents = parents.concat(await recordsFor(context, key.parent, key.references, keys));
    }
  }
  return parents;
}

async function recordsFor(
  context: ModelContext,
  mapping: Mapping,
  fields: readonly Field[],
  keys: unknown[][],
): Promise<EntityRecord[]> {
  const { registry } = context;
  const table = context.tableOf(mapping);
  const isById = fields.length === mapping.key.length &&
    fields.every((it, at) => it === mapping.key[at]);
  const records: EntityRecord[] = [];
  const missing = new Map<Key, unknown[]>();
  for (const values of keys) {
    const key = toKey(values);
    const record = isById ? registry.recordFor(mapping.type, key) : undefined;
    if (record) records.push(record);
    else if (key !== undefined) missing.set(key, values);
  }
  if (missing.size === 0) return records;
  const where = table.among(columnsOf(fields), [...missing.values()]);
  const scope = scopeOf(context, mapping, undefined, "include");
  const rows = await selectRows(table, {
    where,
    scope,
    orderBy: table.listOf(table.key),
    lock: true,
  });
  return records.concat(entitiesOf(context, mapping, rows).map((it) => registry.recordOf(it)));
}
