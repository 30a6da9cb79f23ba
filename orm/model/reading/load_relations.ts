import type { Row } from "../../../databases/driver.ts";
import type { Field, KeyRelation, Relation } from "../definition/mapping.ts";
import type { ModelContext } from "../storage/model_context.ts";
import {
  type Held,
  heldBy,
  isUnedited,
  replaceItems,
  savedOf,
  setSaved,
  toList,
  without,
} from "../storage/related.ts";
import { type Key, keyOfEntity, valuesOf } from "../storage/keys.ts";
import type { SchemaTable } from "../storage/schema_table.ts";
import type { Includes } from "./includes.ts";
import { lookUp } from "./look_up.ts";
import { entitiesOf, selectRows } from "./select.ts";
import { equalColumns } from "./where.ts";

/** Loads and counts relations, with one statement for each. The entities must be distinct. */
export async function loadRelations(
  context: ModelContext,
  entities: readonly object[],
  { loads, counts }: Includes,
): Promise<void> {
  if (entities.length === 0) return;
  const loading = Array.from(loads, async ([relation, nested]) => {
    await (relation.kind === "belongsTo"
      ? loadParents(context, entities, relation)
      : loadChildren(context, entities, relation));
    if (nested.loads.size + nested.counts.size === 0) return;
    const related = new Set(entities.flatMap((entity) => toList(heldBy(entity, relation))));
    await loadRelations(context, [...related], nested);
  });
  const counting = Array.from(counts, (relation) => count(context, entities, relation));
  await Promise.all([...loading, ...counting]);
}

/** Parents that are known already are not read again. */
async function loadParents(
  context: ModelContext,
  children: readonly object[],
  relation: KeyRelation,
) {
  const { registry } = context;
  const { fields, parent, references, isToKey } = relation.foreignKey;
  const mapper = context.mapperOf(parent);
  const known = (key: Key | undefined) =>
    isToKey ? registry.recordFor(parent.type, key)?.entity : undefined;
  const keys = children.map((child) => keyOfEntity(fields, child));
  const wanted = distinctValues(fields, children.filter((_, index) => !known(keys[index])));
  const columns = references.map(({ column }) => column);
  const where = mapper.table.among(mapper.table.sql, columns, wanted);
  const rows = wanted.length > 0 ? await selectRows(mapper, { where }) : [];
  const parents = entitiesOf(context, parent, rows);
  const find = lookUp(rows, references, parents, keys);
  const isKept = keeper(context, relation);
  children.forEach((child, index) => {
    if (isKept(child)) return;
    const record = registry.recordOf(child);
    const held = heldBy(child, relation);
    if (!isUnedited(held, savedOf(record, relation)) && (held || record.isStored)) return;
    const found = known(keys[index]) ?? find(keys[index])?.[0] ?? null;
    (child as Row)[relation.name] = found;
    setSaved(record, relation, found);
  });
}

async function loadChildren(context: ModelContext, owners: readonly object[], relation: Relation) {
  const mapper = context.mapperOf(relation.target);
  const { table, qualifier, columns, references } = sourceOf(context, relation);
  const keys = owners.map((owner) => keyOfEntity(references, owner));
  const wanted = distinctValues(references, owners);
  const where = table.among(qualifier, columns, wanted);
  let selection = { where, order: relation.order, extras: "", join: "" };
  if (relation.kind === "manyToMany") {
    const far = relation.join.ends[1 - relation.side];
    const on = equalColumns(table, qualifier, far.columns, mapper.table.sql, far.references);
    const extras = `, ${ownerItems(table, qualifier, columns)}`;
    selection = { ...selection, extras, join: ` JOIN ${table.sql} AS ${qualifier} ON ${on}` };
  }
  const rows = wanted.length > 0 ? await selectRows(mapper, selection) : [];
  const ownerColumns = relation.kind === "manyToMany"
    ? readOwners(table, columns, rows)
    : relation.foreignKey.fields;
  const find = lookUp(rows, ownerColumns, entitiesOf(context, relation.target, rows), keys);
  const isKept = keeper(context, relation);
  owners.forEach((owner, index) => {
    if (!isKept(owner)) merge(context, owner, relation, find(keys[index]) ?? []);
  });
}

/** A read beside a running commit cannot see its writes, and must not take them out of a relation. */
function keeper(context: ModelContext, relation: Relation): (owner: object) => boolean {
  const isBlind = context.registry.hasUnseenWrites();
  return (owner) => isBlind && heldBy(owner, relation) !== undefined;
}

/** Gives a relation what is stored, and keeps the additions and removals that are not saved yet. */
function merge(context: ModelContext, owner: object, relation: Relation, stored: object[]): void {
  const record = context.registry.recordOf(owner);
  const [held, saved] = [heldBy(owner, relation), savedOf(record, relation)];
  const loaded: Held = relation.isList ? stored : stored[0] ?? null;
  // What was assigned without a load might mean to add or to replace, so a commit refuses it.
  const isAssigned = saved === undefined && held !== undefined && record.isStored;
  if (isAssigned && without(toList(loaded), toList(held)).length > 0) return;
  setSaved(record, relation, loaded);
  if (relation.isList && Array.isArray(held)) {
    const [added, removed] = [without(held, toList(saved)), without(toList(saved), held)];
    replaceItems(held, [...without(stored, removed), ...without(added, stored)]);
  } else if (isUnedited(held, saved)) {
    (owner as Row)[relation.name] = relation.isList ? stored.slice() : loaded;
  }
}

async function count(context: ModelContext, owners: readonly object[], relation: Relation) {
  const { table, qualifier, columns, references } = sourceOf(context, relation);
  const keys = owners.map((owner) => keyOfEntity(references, owner));
  const { sql, values } = table.among(qualifier, columns, distinctValues(references, owners));
  const from = qualifier === table.sql ? table.sql : `${table.sql} AS ${qualifier}`;
  const group = columns.map((column) => `${qualifier}.${table.quote(column)}`).join(", ");
  const rows = await context.db.query(
    `SELECT ${ownerItems(table, qualifier, columns)}, count(*) AS n FROM ${from} ` +
      `WHERE ${sql} GROUP BY ${group}`,
    values,
  );
  const find = lookUp(rows, readOwners(table, columns, rows), rows.map(({ n }) => Number(n)), keys);
  const property = `${relation.name}Count`;
  owners.forEach((owner, index) => (owner as Row)[property] = find(keys[index])?.[0] ?? 0);
}

/** The table whose `columns` hold the values of the owner's `references`. */
function sourceOf(context: ModelContext, relation: Relation) {
  if (relation.kind === "manyToMany") {
    const { columns, references } = relation.join.ends[relation.side];
    return { table: context.joinTable(relation.join), qualifier: "link__", columns, references };
  }
  const { table } = context.mapperOf(relation.target);
  const { fields, references } = relation.foreignKey;
  const [theirs, ours] = relation.kind === "belongsTo"
    ? [references, fields]
    : [fields, references];
  return { table, qualifier: table.sql, columns: theirs.map((it) => it.column), references: ours };
}

function ownerItems(table: SchemaTable, qualifier: string, columns: readonly string[]): string {
  return columns.map((name, at) => `${qualifier}.${table.quote(name)} AS owner__${at}`).join(", ");
}

/** Gives the cells of `ownerItems` their types, and gives their names. */
function readOwners(table: SchemaTable, columns: readonly string[], rows: Row[]) {
  return columns.map((name, index) => {
    const column = `owner__${index}`;
    const { decode } = table.column(name);
    if (decode) { for (const row of rows) row[column] = decode(row[column]); }
    return { column };
  });
}

function distinctValues(fields: readonly Field[], entities: readonly object[]): unknown[][] {
  const byKey = new Map<Key, unknown[]>();
  for (const entity of entities) {
    const key = keyOfEntity(fields, entity);
    if (key !== undefined && !byKey.has(key)) byKey.set(key, valuesOf(fields, entity));
  }
  return [...byKey.values()];
}
