import { draft, isFragment, SPREAD } from "../../query_builders/fragments/fragment.ts";
import { Codec } from "../../query_builders/schema/codec.ts";
import { allOf, anyOf, negated } from "../../query_builders/schema/condition.ts";
import { InvalidValueException } from "../../query_builders/schema/invalid_value_exception.ts";
import { type JsonPath, JsonPathCodec } from "../../query_builders/schema/json_path.ts";
import type { CompiledQuery } from "../../query_builders/writing/compile_sql.ts";
import { InvalidCriteriaException, quoted } from "../invalid_criteria_exception.ts";
import { valuesOf } from "./keys.ts";
import {
  bareColumn,
  type Column,
  columnsOf,
  type RelationPath,
  type TableLayout,
} from "./layout.ts";
import { namesKey, suitsIn } from "./names_key.ts";
import { Combination, Comparison, Related, spreadInto, type TextOptions } from "./operators.ts";
import { Table } from "./table.ts";

/** Past these, criteria are refused on every engine, before any of them would fail or crawl. */
const LIMITS = { conditions: 5_000, values: 100_000, relations: 50, depth: 30 };
/** MySQL tries each order of the sub-queries that it makes joins of: ten take 18 s. */
const MOST_JOINED = 5;

/** How criteria are read. */
export interface CriteriaOptions {
  /** Refuses a bare `null` or list. */
  readonly wantsOne?: boolean;
  /** The rows that `has()` may see of a table, under an alias. */
  readonly scopeOf?: (layout: TableLayout, alias: string, deleted?: string) => CompiledQuery;
}

/** The SQL condition for criteria. */
export function conditionFor(table: Table, criteria: unknown, options?: CriteriaOptions) {
  const { wantsOne, scopeOf } = options ?? {};
  const spent = { conditions: 0, values: 0, relations: 0 };
  return meets({ table, qualifier: table.sql, depth: 0, spent, wantsOne, scopeOf }, criteria);
}

/** Whether criteria only compare properties, and so hold no SQL that was written by hand. */
export function comparesOnly(criteria: object): boolean {
  return !(criteria instanceof Combination) && !isFragment(criteria) &&
    spreadInto(criteria).length === 0 &&
    !Object.values(criteria).some((it) => it instanceof Related);
}

/** The table that a part of the criteria is about, and its name in the statement. */
interface Place extends CriteriaOptions {
  readonly table: Table;
  readonly qualifier: string;
  readonly depth: number;
  readonly spent: { conditions: number; values: number; relations: number };
}

function meets(place: Place, criteria: unknown): CompiledQuery {
  if (criteria instanceof Combination) {
    const inner = deeper(place);
    const parts = criteria.criteria.map((part) => meets(inner, part));
    if (criteria.operator === "NOT") return negated(parts[0]);
    return criteria.operator === "AND" ? allOf(parts) : anyOf(parts);
  }
  if (isFragment(criteria)) {
    const values = criteria.getParameters();
    if (!Array.isArray(values)) {
      throw new InvalidCriteriaException("Cannot search by SQL that has named values");
    }
    return { sql: `(${draft(criteria, place.table.db.dialect).sql})`, values };
  }
  const prototype = typeof criteria === "object" && criteria && Object.getPrototypeOf(criteria);
  if (criteria === null || prototype !== Object.prototype && prototype !== null) {
    throw new InvalidCriteriaException(
      `Cannot search by ${quoted(criteria)}: criteria are a plain object of properties`,
    );
  }
  if (SPREAD in (criteria as object)) {
    throw new InvalidCriteriaException("Cannot spread SQL into criteria: join the two with and()");
  }
  const leader = leadingRelation(place, criteria!);
  const tests = Object.entries(criteria!)
    .map(([name, test]) => meetsOne(place, name, test, name === leader));
  for (const combination of spreadInto(criteria!)) tests.push(meets(place, combination));
  return allOf(tests);
}

/** The relation whose few matches a search should start from, if the engine has to be told. */
function leadingRelation({ table: { engine, layout } }: Place, criteria: object) {
  if (!engine.scansForExists || !Object.values(criteria).some((it) => it instanceof Related)) {
    return;
  }
  const keyed = Object.entries(criteria).filter(([name, it]) => namesKey(layout, { [name]: it }));
  return keyed.every(([, test]) => test instanceof Related) ? keyed[0]?.[0] : undefined;
}

function meetsOne(place: Place, name: string, test: unknown, leads: boolean): CompiledQuery {
  const { layout } = place.table;
  const relation = layout.relations.find((it) => it.name === name);
  if (relation) {
    checkIsOne(place, name, test);
    spend(place, "conditions", 1);
    return test instanceof Related
      ? hasRelated(place, relation, (inner) => meets(inner, test.criteria), test.deletedRows, leads)
      : refersTo(place, relation, test);
  }
  const field = layout.fieldNamed(name);
  if (!field) throw invalid(name, "there is no such property");
  checkIsOne(place, name, test, place.table.codec(field.column));
  try {
    return passes(place, field, test);
  } catch (error) {
    if (error instanceof InvalidValueException) throw invalid(name, error.reason);
    throw error;
  }
}

/** A request's JSON may hold `null` or a list in place of the one value that was meant. */
function checkIsOne(place: Place, name: string, test: unknown, codec?: Codec | JsonPathCodec) {
  if (!place.wantsOne) return;
  if (test === null) throw invalid(name, "its value is null. To search for NULL, write is.null()");
  if (!codec || !isChoice(codec, test)) return;
  throw invalid(name, "its value is a list. To search for any of them, write is.oneOf()");
}

/** For a JSON or an array column, a list is one value. */
function isChoice(codec: Codec | JsonPathCodec, test: unknown): test is unknown[] {
  if (!Array.isArray(test)) return false;
  if (!(codec instanceof Codec)) return true;
  const { array, type, vendorType } = codec.column;
  return !array && type !== "json" && !vendorType?.endsWith("[]");
}

/** `codec` tests the column, or a value inside its JSON. */
function passes(
  place: Place,
  field: Column,
  test: unknown,
  codec: Codec | JsonPathCodec = place.table.codec(field.column),
): CompiledQuery {
  const sql = place.table.columnSql(field.column, place.qualifier);
  const nested = (inner: unknown, by = codec) => passes(deeper(place), field, inner, by);
  const { operator, operands } = test instanceof Comparison
    ? test
    : new Comparison("oneOf", isChoice(codec, test) ? test : [test]);
  if (operator === "not") return negated(nested(operands[0]));
  if (operator === "all") return allOf(operands.map((it) => nested(it)));
  if (operator === "at") {
    if (!(codec instanceof Codec)) throw invalid(field.property, "give is.at() the whole path");
    const atPath = new JsonPathCodec(codec, operands[0] as JsonPath);
    checkIsOne(place, field.property, operands[1], atPath);
    return passes(place, bareColumn(field.column, field.description), operands[1], atPath);
  }
  spend(place, "conditions", 1);
  if (operator === "like") {
    return codec.like(sql, operands[0] as string, operands[1] as TextOptions);
  }
  if (operator !== "oneOf") return codec.compare(sql, operator, toStored(field, operands[0]));
  spend(place, "values", operands.length);
  const present = Array.from(operands).filter((it) => it !== null);
  const equals = codec.equals(sql, present.map((it) => toStored(field, it)));
  return present.length < operands.length ? anyOf([equals, codec.isNull(sql)]) : equals;
}

function toStored(field: Column, given: unknown): unknown {
  if (given === undefined) throw invalid(field.property, "its value is undefined");
  if (given === null) throw invalid(field.property, "it cannot be compared with null");
  if (given instanceof Comparison || given instanceof Combination || given instanceof Related) {
    throw invalid(field.property, "an operator stands where a value must");
  }
  let stored: unknown;
  try {
    stored = field.toStored(given);
  } catch {
    // The converter was given something that is not its type.
  }
  if (stored !== null && stored !== undefined) return stored;
  throw invalid(field.property, `${quoted(given)} is not of its type`);
}

function refersTo(place: Place, relation: RelationPath, parent: unknown): CompiledQuery {
  const { table, qualifier } = place;
  const { name, target, reference } = relation;
  if (!reference) throw invalid(name, "a relation is tested with has()");
  const columns = columnsOf(reference.fields);
  if (parent instanceof target.type) {
    const keys = [valuesOf(reference.references, parent)];
    if (table.comparesExactly(columns)) return table.among(columns, keys, qualifier);
    // The parent's collation says which spellings refer to it.
    const isParent = (it: Place) =>
      it.table.among(columnsOf(reference.references), keys, it.qualifier);
    return hasRelated({ ...place, scopeOf: undefined }, relation, isParent);
  }
  const isNone = parent === null || parent instanceof Comparison && parent.operator === "oneOf" &&
      parent.operands.length === 1 && parent.operands[0] === null;
  const isNull = (column: string) => table.codec(column).isNull(table.columnSql(column, qualifier));
  if (isNone) return anyOf(columns.map(isNull));
  throw invalid(name, "a relation is tested with has(), an entity or null");
}

function hasRelated(
  outer: Place,
  { steps }: RelationPath,
  test: (inner: Place) => CompiledQuery,
  deleted?: string,
  leads = false,
): CompiledQuery {
  spend(outer, "relations", 1);
  const hint = outer.spent.relations > MOST_JOINED && outer.table.engine.noJoinHint || "";
  const inner = deeper(outer);
  const aliases = steps.map((_, index) => `related_${inner.depth}_${index}`);
  const tables = steps.map(({ to }) => Table.of(outer.table.db, to));
  const [first, ...joins] = steps.map((step, index) => ({
    from: `${tables[index].sql} AS ${aliases[index]}`,
    on: outer.table.follows(step, aliases[index - 1] ?? outer.qualifier, aliases[index]),
  }));
  const met = test({ ...inner, table: tables.at(-1)!, qualifier: aliases.at(-1)! });
  const from = first.from + joins.map(({ from, on }) => ` JOIN ${from} ON ${on}`).join("");
  const scopes = steps.flatMap(({ to }, index) =>
    outer.scopeOf?.(to, aliases[index], index === steps.length - 1 ? deleted : undefined) ?? []
  );
  const [{ fromColumns, toColumns }] = steps;
  if (leads && suitsIn(outer.table, fromColumns) && suitsIn(tables[0], toColumns)) {
    const { sql, values } = allOf([...scopes, met]);
    const keys = `SELECT ${tables[0].listOf(toColumns, aliases[0])} FROM ${from} WHERE ${sql}`;
    return { sql: `(${outer.table.listOf(fromColumns, outer.qualifier)}) IN (${keys})`, values };
  }
  const { sql, values } = allOf([{ sql: first.on, values: [] }, ...scopes, met]);
  return { sql: `EXISTS (SELECT${hint} 1 FROM ${from} WHERE ${sql})`, values };
}

function deeper(place: Place): Place {
  if (place.depth < LIMITS.depth) return { ...place, depth: place.depth + 1 };
  throw new InvalidCriteriaException(
    `Cannot search by criteria that are nested more than ${LIMITS.depth} deep`,
  );
}

function spend({ spent }: Place, what: keyof Place["spent"], count: number): void {
  if ((spent[what] += count) <= LIMITS[what]) return;
  throw new InvalidCriteriaException(
    `Cannot search by criteria with more than ${LIMITS[what]} ${what}`,
  );
}

function invalid(property: string, reason: string): InvalidCriteriaException {
  return new InvalidCriteriaException(`Cannot search by ${quoted(property)}: ${reason}`);
}
