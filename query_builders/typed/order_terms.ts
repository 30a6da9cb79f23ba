import { toSql } from "../fragments/arguments.ts";
import { type Sql, type SqlFragment, WrittenFragment } from "../fragments/fragment.ts";
import { SLOT } from "../scanning/split_sql.ts";
import { Codec } from "../schema/codec.ts";
import type { SqlWriter } from "../writing/sql_writer.ts";
import { Aggregate } from "./aggregate.ts";
import { DIRECTION, Scope } from "./scope.ts";
import { writeExpression } from "./select_items.ts";
import { unquoted } from "./tables.ts";

/** A term of ORDER BY, or several with commas, each sorted by its column's codec. */
export function writtenOrder(term: Sql): Sql {
  const text = term instanceof Aggregate ? term.text : toSql(term, "an order");
  if (typeof text !== "string") {
    return new WrittenFragment((writer) => writer.operand(sortedFragment(writer, text) ?? text));
  }
  return new WrittenFragment((writer) => Scope.of(writer)!.writeItem(writer, text, writeOrder));
}

/** A template that only names a column, as one with a request's `identifier()` does. */
function sortedFragment(writer: SqlWriter, fragment: SqlFragment): Sql | undefined {
  if (!writer.dialect.storesTimesAsText) return undefined;
  const scope = Scope.of(writer)!;
  const term = unquoted(fragment, writer.dialect);
  const name = term.replace(DIRECTION, "");
  return scope.find(name) || scope.outputs?.has(name) ? sortedByCodec(writer, term) : undefined;
}

function writeOrder(writer: SqlWriter, text: string): void {
  // Only SQLite stores one value in several forms.
  if (!writer.dialect.storesTimesAsText) return writer.bare(text);
  const terms = text.split(",").reduce<string[]>((found, piece) => {
    const isOpen = found.length > 0 && isPartOfTerm(found.at(-1)!);
    return isOpen ? found.with(-1, `${found.at(-1)},${piece}`) : [...found, piece];
  }, []).map((each) => each.trim());
  const sorted = terms.map((each) => sortedByCodec(writer, each));
  if (sorted.every((each) => each === undefined) || terms.some(isPartOfTerm)) writer.bare(text);
  else writer.list("", terms.map((each, index) => sorted[index] ?? each));
}

/** Whether a comma that ended a text was inside a call or a string. */
function isPartOfTerm(text: string): boolean {
  return text.split("(").length !== text.split(")").length || text.split("'").length % 2 === 0;
}

function sortedByCodec(writer: SqlWriter, term: string): Sql | undefined {
  const scope = Scope.of(writer)!;
  const given = term.replace(DIRECTION, "");
  const [name] = scope.outputs?.entries().find(([, it]) => `${it.position}` === given) ?? [given];
  const { column = scope.describe(name), expression = name } = scope.outputs?.get(name) ?? {};
  const key = new Codec(writer.dialect, column, name).sortKey(SLOT);
  if (key === SLOT) return undefined;
  return new WrittenFragment((writer) => {
    // The expression names the tables' columns, and not the result's.
    writer.scope = scope.beforeResult;
    const subject = new WrittenFragment((writer) => writeExpression(writer, expression));
    writer.condition(subject, { sql: key + term.slice(given.length), values: [] });
    writer.scope = scope;
  });
}
