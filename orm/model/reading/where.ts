import { draft, isFragment } from "../../../query_builders/fragments/fragment.ts";
import type { CompiledQuery } from "../../../query_builders/writing/compile_sql.ts";
import { NOTHING } from "../../data_mappers/table/conditions.ts";
import type { Field, KeyRelation, Mapping, Relation } from "../definition/mapping.ts";
import { InvalidCriteriaException, quoted } from "../../invalid_criteria_exception.ts";
import type { ModelContext } from "../storage/model_context.ts";
import { keyOfEntity, valuesOf } from "../storage/keys.ts";
import type { SchemaTable } from "../storage/schema_table.ts";
import { IMPOSSIBLE, searchValue, WRONG_TYPE } from "../storage/search_value.ts";
import { Combination, Comparison, Related } from "./operators.ts";

export const EVERYTHING: CompiledQuery = { sql: "1 = 1", values: [] };

/** The table that criteria are about, and its name in the statement. */
interface Scope {
  readonly context: ModelContext;
  readonly mapping: Mapping;
  readonly table: SchemaTable;
  readonly qualifier: string;
  readonly depth: number;
}

/** The SQL condition for criteria. */
export function conditionFor(
  context: ModelContext,
  mapping: Mapping,
  criteria: unknown,
): CompiledQuery {
  const { table } = context.mapperOf(mapping);
  return meets({ context, mapping, table, qualifier: table.sql, depth: 0 }, criteria);
}

export function joined(operator: "AND" | "OR", all: readonly CompiledQuery[]): CompiledQuery {
  const neutral = operator === "AND" ? EVERYTHING : NOTHING;
  const parts = all.filter((part) => part !== neutral);
  if (parts.length < 2) return parts[0] ?? neutral;
  const sql = parts.map(({ sql }) => `(${sql})`).join(` ${operator} `);
  return { sql, values: parts.flatMap(({ values }) => values) };
}

/** Unlike SQL's NOT, this matches the rows for which the condition is NULL. */
function negated({ sql, values }: CompiledQuery): CompiledQuery {
  return { sql: `(${sql}) IS NOT TRUE`, values };
}

function meets(scope: Scope, criteria: unknown): CompiledQuery {
  if (criteria instanceof Combination) {
    const parts = criteria.criteria.map((part) => meets(scope, part));
    return criteria.operator === "NOT" ? negated(parts[0]) : joined(criteria.operator, parts);
  }
  if (isFragment(criteria)) {
    const values = criteria.getParameters();
    if (Array.isArray(values)) return { sql: draft(criteria, scope.table.db.dialect).sql, values };
    throw new InvalidCriteriaException("Cannot search by SQL that has named values");
  }
  const prototype = typeof criteria === "object" && criteria && Object.getPrototypeOf(criteria);
  if (criteria === null || prototype !== Object.prototype && prototype !== null) {
    throw new InvalidCriteriaException(
      `Cannot search by ${quoted(criteria)}: criteria are a plain object of properties`,
    );
  }
  const tests = Object.entries(criteria!).map(([name, value]) => {
    const relation = scope.mapping.relations.find((it) => it.name === name);
    if (relation && value instanceof Related) return hasRelated(scope, relation, value.criteria);
    if (relation?.kind === "belongsTo") return refersTo(scope, relation, value);
    if (relation) throw invalid(name, "a relation is tested with has()");
    const field = scope.mapping.fieldNamed(name);
    if (!field) throw invalid(name, "there is no such property");
    return passes(scope, field, value);
  });
  return joined("AND", tests);
}

function passes(scope: Scope, field: Field, test: unknown): CompiledQuery {
  const { table, qualifier } = scope;
  const column = table.column(field.column);
  if (!(test instanceof Comparison)) {
    const { array, type } = field.description;
    const items: unknown[] = Array.isArray(test) && !array && type !== "json" ? test : [test];
    const rows = items.filter((item) => item !== null).map((item) => [operand(table, field, item)]);
    const equals = table.among(qualifier, [field.column], rows.filter(([it]) => it !== IMPOSSIBLE));
    if (!items.includes(null)) return equals;
    return joined("OR", [equals, { sql: `${qualifier}.${column.quoted} IS NULL`, values: [] }]);
  }
  const { operator, operands } = test;
  if (operator === "all") return joined("AND", operands.map((it) => passes(scope, field, it)));
  if (operator === "not") return negated(passes(scope, field, operands[0]));
  if (operator === "like") return matchesPattern(scope, field, operands[0] as string);
  const value = operands[0] === null ? IMPOSSIBLE : operand(table, field, operands[0]);
  if (value === IMPOSSIBLE || field.description.type === "json") {
    throw invalid(field.property, `it cannot be compared with ${quoted(operands[0])}`);
  }
  return {
    sql: `${column.comparable(qualifier)} ${operator} ${column.parameter}`,
    values: [value],
  };
}

function matchesPattern({ table, qualifier }: Scope, field: Field, pattern: string): CompiledQuery {
  const { type, array } = field.description;
  if (array || type !== "string" && type !== "text" && type !== "unknown") {
    throw invalid(field.property, "only text can match a pattern");
  }
  if (pattern.replace(/\\./gs, "").endsWith("\\")) {
    throw invalid(field.property, "the pattern ends in a lone backslash");
  }
  if (searchValue(table.engine, field.description, pattern) === IMPOSSIBLE) return NOTHING;
  const { likeEscape } = table.db.dialect;
  return {
    sql: `${qualifier}.${table.quote(field.column)} LIKE ?${likeEscape}`,
    values: [pattern],
  };
}

function operand(table: SchemaTable, field: Field, given: unknown): unknown {
  if (given === undefined) throw invalid(field.property, "its value is undefined");
  let value: unknown = WRONG_TYPE;
  try {
    const stored = field.toStored(given);
    if (stored !== null) value = searchValue(table.engine, field.description, stored);
  } catch {
    // The converter was given something that is not its type.
  }
  if (value === WRONG_TYPE) throw invalid(field.property, `${quoted(given)} is not of its type`);
  return value;
}

function refersTo({ table, qualifier }: Scope, relation: KeyRelation, parent: unknown) {
  const { name, target: { type }, foreignKey: { fields, references } } = relation;
  const columns = fields.map(({ column }) => column);
  if (parent === null) {
    const isNull = (column: string) => `${qualifier}.${table.quote(column)} IS NULL`;
    return joined("OR", columns.map((column) => ({ sql: isNull(column), values: [] })));
  }
  if (!(parent instanceof type)) {
    throw invalid(name, "a relation is tested with has(), an entity or null");
  }
  // No row refers to an entity that has no key yet.
  if (keyOfEntity(references, parent) === undefined) return NOTHING;
  return table.among(qualifier, columns, [valuesOf(references, parent)]);
}

function hasRelated(outer: Scope, relation: Relation, criteria: unknown): CompiledQuery {
  const { context } = outer;
  const depth = outer.depth + 1;
  const { table } = context.mapperOf(relation.target);
  const [alias, link] = [`related_${depth}`, `link_${depth}`];
  const inner = meets(
    { context, mapping: relation.target, table, qualifier: alias, depth },
    criteria,
  );
  let from = `${table.sql} AS ${alias}`;
  let match;
  if (relation.kind === "manyToMany") {
    const { join, side } = relation;
    const [near, far] = [join.ends[side], join.ends[1 - side]];
    from += ` JOIN ${context.joinTable(join).sql} AS ${link} ` +
      `ON ${equalColumns(table, link, far.columns, alias, far.references)}`;
    match = equalColumns(table, link, near.columns, outer.qualifier, near.references);
  } else {
    const { fields, references } = relation.foreignKey;
    const [child, parent] = relation.kind === "belongsTo"
      ? [outer.qualifier, alias]
      : [alias, outer.qualifier];
    match = equalColumns(table, child, fields.map(({ column }) => column), parent, references);
  }
  return {
    sql: `EXISTS (SELECT 1 FROM ${from} WHERE ${match} AND (${inner.sql}))`,
    values: inner.values,
  };
}

/** The condition that a foreign key's columns equal those that it refers to. */
export function equalColumns(
  table: SchemaTable,
  child: string,
  columns: readonly string[],
  parent: string,
  references: readonly Field[],
): string {
  return columns.map((column, index) =>
    `${child}.${table.quote(column)} = ${parent}.${table.quote(references[index].column)}`
  ).join(" AND ");
}

function invalid(property: string, reason: string): InvalidCriteriaException {
  return new InvalidCriteriaException(`Cannot search by ${quoted(property)}: ${reason}`);
}
