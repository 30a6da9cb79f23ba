/** Finds the foreign keys and the join table that a relation follows. */
import type {
  ForeignKeyDescription,
  SchemaDescription,
} from "../../../query_builders/schema/description.ts";
import { bareColumn, columnsOf, type Step, type TableLayout } from "../../tables/layout.ts";
import { sortTerms } from "../../tables/order.ts";
import type { Field, ForeignKey, Join, JoinEnd, JoinLayout, Mapping, Relation } from "./mapping.ts";
import type { Refuse } from "./properties.ts";
import type { RelationDefinition } from "./relations.ts";

/** `undefined` if one of the columns is ignored. */
export function fieldsFor({ fieldOf }: Pick<Mapping, "fieldOf">, columns: readonly string[]) {
  const found = columns.map((column) => fieldOf(column));
  return found.includes(undefined) ? undefined : found as Field[];
}

const areSame = (a: readonly unknown[], b: readonly unknown[]) =>
  a.length === b.length && a.every((item, index) => item === b[index]);

/** The one object for a foreign key, which is made on the first call. */
export function foreignKeyOf(child: Mapping, parent: Mapping, given: ForeignKeyDescription) {
  const fields = fieldsFor(child, given.columns);
  const references = fieldsFor(parent, given.references);
  if (!fields || !references) return undefined;
  const known = child.foreignKeys.find((it) => it.parent === parent && areSame(it.fields, fields));
  if (known) return known;
  const key: ForeignKey = {
    child,
    fields,
    parent,
    references,
    isToKey: areSame(references, parent.key),
    isNullable: fields.some(({ description }) => description.nullable),
    onDelete: given.onDelete,
    onUpdate: given.onUpdate,
    relations: [],
  };
  child.foreignKeys.push(key);
  parent.referrers.push(key);
  return key;
}

interface Context {
  readonly schema: SchemaDescription;
  readonly mappings: ReadonlyMap<string, Mapping>;
  readonly owner: Mapping;
  readonly name: string;
  readonly refuse: Refuse;
}

export function toRelation(context: Context, definition: RelationDefinition): Relation {
  const { owner, name, refuse } = context;
  const { kind, table, through, options: { column, orderBy, onRemove, versioned = true } = {} } =
    definition;
  const target = context.mappings.get(table);
  if (!target) throw refuse(`leads to "${table}", which is not in the model`);
  const order = sortTerms(target, orderBy, (reason) => refuse(`cannot be sorted by ${reason}`));
  const isList = kind === "hasMany" || kind === "manyToMany";
  const raisesVersion = versioned && (kind === "manyToMany" || onRemove === "delete");
  const base = { name, index: owner.relations.length, owner, target, isList, order, raisesVersion };
  if (kind === "manyToMany") {
    const near = findKey(context, through!, owner, column);
    const join = joinOf(
      context,
      through!,
      near,
      findKey(context, through!, target, undefined, near),
    );
    const side = areSame(join.ends[0].columns, near.columns) ? 0 : 1;
    const steps = [
      toChild(join.layout, join.ends[side]),
      toParent(join.layout, join.ends[1 - side]),
    ];
    const relation = { ...base, kind, steps, join, side } as const;
    join.relations.push(relation);
    return relation;
  }
  const [child, parent] = kind === "belongsTo" ? [owner, target] : [target, owner];
  const foreignKey = foreignKeyOf(child, parent, findKey(context, child.table, parent, column));
  if (!foreignKey) throw refuse("needs a column that is ignored");
  if (![undefined, "delete", "nullify"].includes(onRemove)) {
    throw refuse(`has the onRemove "${onRemove}", which is neither "delete" nor "nullify"`);
  }
  if (onRemove === "nullify" && !foreignKey.isNullable) {
    throw refuse(
      `cannot nullify "${child.table}.${foreignKey.fields[0].column}", which is NOT NULL`,
    );
  }
  const end = { ...foreignKey, columns: columnsOf(foreignKey.fields), mapping: parent };
  const path = kind === "belongsTo"
    ? { steps: [toParent(child, end)], reference: foreignKey }
    : { steps: [toChild(child, end)] };
  const relation = { ...base, ...path, kind, foreignKey, onRemove };
  foreignKey.relations.push(relation);
  return relation;
}

/** A foreign key's columns, and the parent's that they refer to. */
type Reference = Omit<JoinEnd, "cascades">;

function toParent(child: TableLayout, { columns, mapping, references }: Reference): Step {
  const toColumns = columnsOf(references);
  return { from: child, fromColumns: columns, to: mapping, toColumns, leadsToParent: true };
}

function toChild(child: TableLayout, { columns, mapping, references }: Reference): Step {
  const fromColumns = columnsOf(references);
  return { from: mapping, fromColumns, to: child, toColumns: columns, leadsToParent: false };
}

/** The one foreign key from a table to a parent. A named column needs none in the schema. */
function findKey(
  { schema, refuse }: Context,
  from: string,
  parent: Mapping,
  column: string | undefined,
  except?: ForeignKeyDescription,
): ForeignKeyDescription {
  if (!Object.hasOwn(schema.tables, from)) {
    throw refuse(`names "${from}", which is not in the schema`);
  }
  const { foreignKeys = [], columns } = schema.tables[from];
  const keys = foreignKeys.filter((key) =>
    key !== except && key.table === parent.table && (!column || key.columns.includes(column))
  );
  if (keys.length === 1) return keys[0];
  if (keys.length > 1) {
    const choices = keys.map((key) => `{ column: "${key.columns.at(-1)}" }`).join(" or ");
    throw refuse(`fits several foreign keys of "${from}". Choose ${choices}`);
  }
  if (column && Object.hasOwn(columns, column) && parent.key.length === 1) {
    return { columns: [column], table: parent.table, references: [parent.key[0].column] };
  }
  throw refuse(
    `finds no foreign key${column ? ` "${column}"` : ""} from "${from}" to "${parent.table}"`,
  );
}

/** The one object for a join, which both of its directions share. */
function joinOf(context: Context, table: string, ...keys: ForeignKeyDescription[]): Join {
  const { schema, mappings, owner, refuse } = context;
  const hasKey = ({ ends }: Join, key: ForeignKeyDescription) =>
    ends.some(({ columns }) => areSame(columns, key.columns));
  const known = owner.joinEnds.find(({ join }) =>
    join.table === table && keys.every((key) => hasKey(join, key))
  );
  if (known) return known.join;
  const ends = keys.map((key): JoinEnd => {
    const mapping = mappings.get(key.table)!;
    const references = fieldsFor(mapping, key.references);
    if (!references) throw refuse("needs a column that is ignored");
    return { columns: key.columns, mapping, references, cascades: key.onDelete === "cascade" };
  }) as [JoinEnd, JoinEnd];
  const description = schema.tables[table];
  const names = new Set(ends.flatMap(({ columns }) => columns));
  const key = Array.from(names, (name) => bareColumn(name, description.columns[name]));
  const mapping = mappings.get(table);
  if (mapping?.softDelete) throw refuse(`cannot go through "${table}", which has softDelete`);
  const layout: JoinLayout = {
    mapping,
    table,
    description,
    fields: key,
    key,
    version: undefined,
    relations: [],
    fieldNamed: () => undefined,
  };
  const join = { table, description, ends, layout, mapping, relations: [] };
  join.mapping?.joins.push(join);
  for (const end of ends) end.mapping.joinEnds.push({ join, end });
  return join;
}
