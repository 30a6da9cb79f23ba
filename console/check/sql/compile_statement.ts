import { SOME_TEXT } from "../../../databases/engines/inspection.ts";
import type { Dialect } from "../../../query_builders/dialect.ts";
import { draft, isFragment } from "../../../query_builders/fragments/fragment.ts";
import { InvalidQueryException } from "../../../query_builders/invalid_query_exception.ts";
import { ParamType } from "../../../query_builders/param_type.ts";
import { Query } from "../../../query_builders/queries/query.ts";
import { scanSql } from "../../../query_builders/scanning/scan_sql.ts";
import { bindValues, type QueryValues } from "../../../query_builders/writing/compile_sql.ts";
import { messageOf } from "../../../internal/message_of.ts";
import { evaluate, isExact, type Setting, STAND_IN, STRING_STAND_IN } from "../evaluate.ts";
import { type Expression, type StatementFact, walk } from "../facts.ts";

/** What the driver would be given, what is wrong before it gets there, or why neither is known. */
export interface Compiled {
  readonly sql?: string;
  /** `undefined` stands for a value that is not known. */
  readonly values?: readonly unknown[];
  readonly fault?: string;
  readonly doubt?: string;
}

export const DYNAMIC = "its SQL is put together at run time";

/** Does to one variant of a statement what a connection does before it sends it. */
export function compileStatement(
  fact: StatementFact,
  dialect: Dialect,
  setting: Setting,
): Compiled {
  const compiled = compile(fact, dialect, setting);
  if (compiled.doubt !== DYNAMIC) return compiled;
  // A typed query refuses a string for a column of another type, but takes a pair for any.
  return compile(fact, dialect, { ...setting, anyValue: [STAND_IN, ParamType.Auto] });
}

function compile(fact: StatementFact, dialect: Dialect, setting: Setting): Compiled {
  let sql: string | undefined;
  try {
    const query = evaluate(fact.sql, setting);
    if (typeof query !== "string" && !isFragment(query)) return { doubt: DYNAMIC };
    if (typeof query !== "string" && query.dialect && query.dialect.name !== dialect.name) {
      return { doubt: `it is built for ${query.dialect.name}` };
    }
    const text = typeof query === "string" ? query : draft(query, dialect).sql;
    if (text.includes(STAND_IN)) return { doubt: DYNAMIC };
    const scanned = scanSql(dialect, text);
    sql = scanned.sql;
    if (!areValuesKnown(fact)) return { sql };

    const given = fact.values && evaluate(fact.values, setting) as QueryValues;
    const values = typeof query === "string"
      ? bindValues(scanned, given)
      : (query instanceof Query ? withValues(query, given) : query).compile(dialect).values;
    return { sql, values: values.map(withoutStandIn) };
  } catch (error) {
    const message = messageOf(error);
    // How placeholders and values pair up does not depend on what the stand-ins stand for.
    const isCertain = /^Cannot (?:compile|mix)/.test(message)
      ? !message.includes(STAND_IN)
      : isExact(fact.sql) && (!fact.values || isExact(fact.values));
    if (error instanceof InvalidQueryException && isCertain) return { sql, fault: message };
    return sql === undefined ? { doubt: DYNAMIC } : { sql };
  }
}

function withoutStandIn(value: unknown): unknown {
  if (value === STRING_STAND_IN) return SOME_TEXT;
  return value instanceof Uint8Array || Deno.inspect(value).includes(STAND_IN) ? undefined : value;
}

function withValues(query: Query, given: QueryValues = []): Query {
  return Array.isArray(given)
    ? given.length > 0 ? query.addUnnamedPlaceholderValues(given) : query
    : query.addNamedPlaceholderValues(given as Record<string, unknown>);
}

/** Whether the placeholders' values can be counted. */
function areValuesKnown({ sql, values, state }: StatementFact): boolean {
  const isOpen = (list: Expression): boolean =>
    list.kind === "unknown" || list.kind === "choice" && list.options.some(isOpen) ||
    list.kind === "call" && walk(list).some(addsOpenList);
  const addsOpenList = (part: Expression) =>
    part.kind === "call" && part.callee.kind === "member" &&
    (/PlaceholderValues$/.test(part.callee.name) && part.args.some(isOpen) ||
      /NamedPlaceholderValue$/.test(part.callee.name) && !isExact(part.args[0]));
  return !state && !(values && isOpen(values)) && !walk(sql).some(addsOpenList);
}
