import { Expression } from "../fragments/expression.ts";
import { isFragment, type Sql } from "../fragments/fragment.ts";
import type { TypedValue } from "../param_type.ts";
import { cannotUse, isQuery, toSql } from "../fragments/arguments.ts";
import type { SqlWriter } from "../writing/sql_writer.ts";

/** A condition that carries its values. Implement it to write one of your own. */
export interface ICondition {
  /** The SQL, with a `?` for each value. */
  getSql(): string;
  /** The values or `[value, ParamType]` pairs, in order. */
  getParameters(): readonly unknown[] | Record<string, TypedValue>;
}

/** Checks a condition. */
export function toCondition(given: string | ICondition): Sql {
  if (isQuery(given)) throw cannotUse(given, "a condition", "wrap a query in exists()");
  if (typeof given === "string" || isFragment(given)) return toSql(given, "a condition");
  const values = typeof given?.getSql === "function" && given.getParameters?.();
  if (Array.isArray(values)) return new Expression(given.getSql(), ...values);
  throw cannotUse(given, "a condition", "pass SQL text, an expression or an ICondition");
}

/**
 * A condition, and how it joins those before it.
 *
 * @internal
 */
export interface Term {
  readonly or: boolean;
  readonly condition: Sql;
}

/** Writes a lone term bare and several in parentheses. An AND narrows all that precedes it. */
export function writeTerms(writer: SqlWriter, keyword: string, terms: readonly Term[]): void {
  if (terms.length === 0) return;
  writer.add(keyword);
  if (terms.length === 1) return writer.bare(terms[0].condition);
  for (let index = 2; index < terms.length; index++) {
    if (endsOr(terms, index)) writer.add("(");
  }
  writer.add("(");
  for (let index = 0; index < terms.length; index++) {
    if (index > 0) {
      writer.add(terms[index].or ? ") OR (" : endsOr(terms, index) ? ")) AND (" : ") AND (");
    }
    writer.bare(terms[index].condition);
  }
  writer.add(")");
}

/** Whether an AND follows an OR here. The first term joins nothing, whichever call added it. */
function endsOr(terms: readonly Term[], index: number): boolean {
  return index > 1 && terms[index - 1].or && !terms[index].or;
}
