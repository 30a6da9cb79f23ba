import type { SchemaDescription } from "../../../query_builders/schema/description.ts";
import { OrmException } from "../../orm_exception.ts";
import type { EntityDefinitions } from "./entity_definition.ts";
import { fieldsOf } from "./fields.ts";
import type { Mapping } from "./mapping.ts";
import type { Refuse } from "./properties.ts";
import { fieldsFor, foreignKeyOf, toRelation } from "./resolve_relation.ts";

type Mappings = ReadonlyMap<string, Mapping>;

const refusal = (table: string): Refuse => (reason) =>
  new OrmException(`Cannot map "${table}": ${reason}`);

/** Checks the definitions against the schema, and gives each table's mapping. */
export function resolveModel(schema: SchemaDescription, definitions: EntityDefinitions): Mappings {
  const mappings = new Map<string, Mapping>();
  for (const [table, definition] of Object.entries(definitions)) {
    const twin = mappings.values().find(({ type }) => type === definition.entity);
    if (twin) throw refusal(table)(`"${twin.table}" has the same class. Give each its own`);
    mappings.set(table, toMapping(schema, definitions, table));
  }
  for (const child of mappings.values()) {
    for (const key of child.description.foreignKeys ?? []) {
      const parent = mappings.get(key.table);
      if (parent) foreignKeyOf(child, parent, key);
    }
  }
  for (const owner of mappings.values()) {
    for (const [name, definition] of Object.entries(definitions[owner.table].relations ?? {})) {
      const refuse: Refuse = (reason) => refusal(owner.table)(`its relation "${name}" ${reason}`);
      owner.relations.push(toRelation({ schema, mappings, owner, name, refuse }, definition));
    }
  }
  for (const mapping of mappings.values()) mapping.tenant = tenantOf(mapping, definitions);
  for (const mapping of mappings.values()) findDependents(schema, mappings, mapping);
  rank(mappings);
  return mappings;
}

function toMapping(
  schema: SchemaDescription,
  definitions: EntityDefinitions,
  table: string,
): Mapping {
  const definition = definitions[table];
  const refuse = refusal(table);
  if (!Object.hasOwn(schema.tables, table)) throw refuse("the schema has no such table");
  if (table === "unitOfWork" || table === "useTenant") {
    throw refuse("what model.open() gives has a member of that name");
  }
  if (typeof definition.entity !== "function") throw refuse("its entity is not a class");
  const description = schema.tables[table];
  const fields = fieldsOf(
    description,
    definition,
    linkingColumns(schema, definitions, table),
    refuse,
  );
  const uniqueKeys = (description.unique ?? []).map((columns) => fieldsFor(fields, columns));
  return {
    ...fields,
    table,
    description,
    type: definition.entity,
    cache: definition.cache,
    hasPrimaryKey: !definition.key,
    uniqueKeys: [fields.key, ...uniqueKeys.filter((key) => !!key)],
    relations: [],
    foreignKeys: [],
    referrers: [],
    joins: [],
    joinEnds: [],
    dependents: new Map(),
    tenant: undefined,
    rank: -1,
  };
}

/** A table's columns that refer to the model's rows, or that other rows refer to. */
function linkingColumns(schema: SchemaDescription, definitions: EntityDefinitions, table: string) {
  const outgoing = (schema.tables[table].foreignKeys ?? []).filter((it) => it.table in definitions);
  const incoming = Object.values(schema.tables).flatMap(({ foreignKeys = [] }) => foreignKeys)
    .filter((key) => key.table === table);
  const named = Object.values(definitions).flatMap(({ relations = {} }) =>
    Object.values(relations)
  );
  return [
    ...outgoing.flatMap(({ columns }) => columns),
    ...incoming.flatMap(({ references }) => references),
    ...named.flatMap(({ options }) => options?.column ?? []),
  ];
}

/** `path` has the tables whose tenant comes from this one. */
function tenantOf(
  mapping: Mapping,
  definitions: EntityDefinitions,
  path: Mapping[] = [],
): Mapping["tenant"] {
  const { tenant: name } = definitions[mapping.table];
  if (name === undefined) return undefined;
  const refuse = (reason: string) => refusal(mapping.table)(`its tenant "${name}" ${reason}`);
  const relation = mapping.relations.find((it) => it.name === name);
  const field = relation ? undefined : mapping.fieldNamed(name);
  if (field) return { field };
  if (relation?.kind !== "belongsTo") throw refuse("is neither a property nor a belongsTo");
  if (path.includes(mapping)) throw refuse("leads round in a circle");
  if (!tenantOf(relation.target, definitions, [...path, mapping])) {
    throw refuse(`leads to "${relation.target.table}", which has no tenant`);
  }
  return { key: relation.foreignKey, step: relation.steps[0] };
}

/** Follows a delete's cascades, also through tables that are not in the model. */
function findDependents(schema: SchemaDescription, mappings: Mappings, root: Mapping): void {
  const reached = new Set<string>();
  const follow = (parent: string, isDirect: boolean) => {
    for (const [table, { foreignKeys = [] }] of Object.entries(schema.tables)) {
      for (const { onDelete } of foreignKeys.filter((key) => key.table === parent)) {
        if (onDelete !== "cascade" && !onDelete?.startsWith("set")) continue;
        const child = mappings.get(table);
        if (child) root.dependents.set(child, isDirect && root.dependents.get(child) !== false);
        if (onDelete === "cascade") reached.add(table);
      }
    }
  };
  follow(root.table, true);
  for (const table of reached) follow(table, false);
}

/** Numbers the tables, parents first. In a cycle, the parent of a required key goes first. */
function rank(mappings: Mappings): void {
  const left = new Set(mappings.values());
  const waitsFor = (child: Mapping) =>
    child.foreignKeys.filter(({ parent }) => parent !== child && left.has(parent));
  while (left.size > 0) {
    const tables = [...left];
    const next = tables.find((table) => waitsFor(table).length === 0) ??
      tables.find((table) => waitsFor(table).every((key) => key.isNullable)) ?? tables[0];
    next.rank = mappings.size - left.size;
    left.delete(next);
  }
}
