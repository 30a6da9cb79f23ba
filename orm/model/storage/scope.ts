/** Limits every statement of a model to its tenant's rows, and to those that are not deleted. */
import type { Row } from "../../../databases/driver.ts";
import { allOf, type Condition, EVERY_ROW } from "../../../query_builders/schema/condition.ts";
import { InvalidCriteriaException, quoted } from "../../invalid_criteria_exception.ts";
import { conditionFor, type CriteriaOptions } from "../../tables/criteria.ts";
import { toPart } from "../../tables/keys.ts";
import type { TableLayout } from "../../tables/layout.ts";
import { namesKey, suitsIn } from "../../tables/names_key.ts";
import type { JoinLayout, Mapping } from "../definition/mapping.ts";
import type { ModelContext } from "./model_context.ts";

/** "include" or "only", for the deleted rows that a read asks for. */
type Deleted = string | undefined;

/**
 * The condition for the rows that may be seen. It throws while a tenant is needed and not chosen.
 * A search gives its `criteria`; without them the rows are taken to be found by a key.
 */
export function scopeOf(
  context: ModelContext,
  mapping: Mapping,
  qualifier: string = context.tableOf(mapping).sql,
  deleted?: Deleted,
  criteria?: unknown,
): Condition {
  const seesAll = deleted === "include" || deleted === undefined && !mapping.softDelete;
  if (!mapping.tenant && seesAll) return EVERY_ROW;
  const isBroad = criteria !== undefined && !namesKey(mapping, criteria);
  const owned = ownedRows(context, mapping, qualifier, isBroad);
  if (deleted === "include") return owned;
  if (deleted !== undefined && (deleted !== "only" || !mapping.softDelete)) {
    const reason = mapping.softDelete ? 'give "include" or "only"' : "the table has no softDelete";
    throw new InvalidCriteriaException(`Cannot use ${quoted(deleted)} as deleted: ${reason}`);
  }
  if (!mapping.softDelete) return owned;
  const time = context.tableOf(mapping).columnSql(mapping.softDelete.column, qualifier);
  return allOf([owned, { sql: `${time} IS ${deleted ? "NOT " : ""}NULL`, values: [] }]);
}

/** The same for a table that a relation passes through or leads to. */
export function scopeOfRelated(
  context: ModelContext,
  layout: TableLayout,
  qualifier: string,
  deleted?: Deleted,
) {
  const mapping = "type" in layout ? layout as Mapping : (layout as JoinLayout).mapping;
  return mapping ? scopeOf(context, mapping, qualifier, deleted) : EVERY_ROW;
}

/** What makes `has()` in criteria see only the related rows that may be seen. */
export function relatedScope(context: ModelContext): CriteriaOptions["scopeOf"] {
  return (layout, qualifier, deleted) => scopeOfRelated(context, layout, qualifier, deleted);
}

/** The condition for criteria. The table's own scope is not part of it. */
export function conditionIn(context: ModelContext, mapping: Mapping, criteria: unknown): Condition {
  return conditionFor(context.tableOf(mapping), criteria, { scopeOf: relatedScope(context) });
}

/** Whether a tracked entity's stored row is among those that `deleted` asks for. */
export function isAskedFor({ softDelete }: Mapping, stored: Row | undefined, deleted: Deleted) {
  if (!softDelete || deleted === "include") return true;
  return !!stored && !!stored[softDelete.column] === (deleted === "only");
}

/** Whether an entity from a cache is certain to be the tenant's, without asking the database. */
export function isOwned(context: ModelContext, mapping: Mapping, entity: object): boolean {
  const tenant = context.tenantFor(mapping);
  if (tenant === undefined) return true;
  return "field" in mapping.tenant! && toPart(mapping.tenant.field.get(entity)) === toPart(tenant);
}

function ownedRows(
  context: ModelContext,
  mapping: Mapping,
  qualifier: string,
  isBroad: boolean,
  depth = 0,
): Condition {
  const tenant = context.tenantFor(mapping);
  if (tenant === undefined) return EVERY_ROW;
  const table = context.tableOf(mapping);
  const owner = mapping.tenant!;
  if ("field" in owner) return table.among([owner.field.column], [[tenant]], qualifier);
  const { parent } = owner.key;
  const alias = `tenant__${depth}`;
  const from = `${context.tableOf(parent).sql} AS ${alias}`;
  const owned = ownedRows(context, parent, alias, isBroad, depth + 1);
  const { fromColumns, toColumns } = owner.step;
  // With EXISTS, SQLite tests each row of every tenant. With IN, it starts from this one's parents.
  if (isBroad && suitsIn(table, fromColumns)) {
    const parents = `SELECT ${table.listOf(toColumns, alias)} FROM ${from} WHERE ${owned.sql}`;
    return {
      sql: `(${table.listOf(fromColumns, qualifier)}) IN (${parents})`,
      values: owned.values,
    };
  }
  const refers = { sql: table.follows(owner.step, qualifier, alias), values: [] };
  const { sql, values } = allOf([refers, owned]);
  return { sql: `EXISTS (SELECT 1 FROM ${from} WHERE ${sql})`, values };
}
