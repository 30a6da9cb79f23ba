import { SOME_TEXT } from "../../../databases/engines/inspection.ts";
import { QueryCompiler } from "../../../databases/query_compiler.ts";
import { messageOf } from "../../../internal/message_of.ts";
import type { Dialect } from "../../../query_builders/dialect.ts";
import { isFragment, type SqlFragment } from "../../../query_builders/fragments/fragment.ts";
import { ParamType } from "../../../query_builders/param_type.ts";
import { scanSql } from "../../../query_builders/scanning/scan_sql.ts";
import type { QueryValues } from "../../../query_builders/writing/compile_sql.ts";
import { SqlWriter, WRITE } from "../../../query_builders/writing/sql_writer.ts";
import { evaluate, isExact, type Setting, STAND_IN, STRING_STAND_IN } from "../evaluate.ts";
import { type Expression, type StatementFact, walk } from "../facts.ts";

/** What the driver would be given, what is wrong before it gets there, or why neither is known. */
export interface Compiled {
  /** The text, the builder or the template that the call is given. */
  readonly query?: string | SqlFragment;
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
  let query: Compiled["query"];
  try {
    query = evaluate(fact.sql, setting) as Compiled["query"];
    if (typeof query === "string") {
      if (query.includes(STAND_IN)) return { doubt: DYNAMIC };
      sql = scanSql(dialect, query).sql;
    } else if (isFragment(query)) {
      const { name } = query.dialect ?? dialect;
      if (name !== dialect.name) return { doubt: `it is built for ${name}` };
      // Unlike `compile`, this gives the SQL even if values are missing.
      const writer = new SqlWriter(dialect, true);
      query[WRITE](writer);
      if (writer.sql.includes(STAND_IN)) return { doubt: DYNAMIC };
      if (writer.fault && !areValuesKnown(fact)) return { doubt: writer.fault };
      if (!writer.fault) sql = writer.sql;
    } else return { doubt: DYNAMIC };
    if (!areValuesKnown(fact)) return { query, sql };
    const given = fact.values && evaluate(fact.values, setting) as QueryValues;
    const { values } = new QueryCompiler(dialect).compile(query, given);
    return { query, sql, values: values.map(withoutStandIn) };
  } catch (error) {
    const message = messageOf(error);
    // How placeholders and values pair up does not depend on what the stand-ins stand for.
    const isCertain = /^Cannot (?:compile|mix|pass values)/.test(message)
      ? !message.includes(STAND_IN)
      : isExact(fact.sql) && (!fact.values || isExact(fact.values));
    if (isCertain && !(error instanceof TypeError)) return { query, sql, fault: message };
    return sql === undefined ? { doubt: DYNAMIC } : { query, sql };
  }
}

function withoutStandIn(value: unknown): unknown {
  if (value === STRING_STAND_IN) return SOME_TEXT;
  return value instanceof Uint8Array || Deno.inspect(value).includes(STAND_IN) ? undefined : value;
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
  const isRepeated = (part: Expression) => part.kind === "literal" && part.isRepeated;
  return !state && !(values && isOpen(values)) &&
    !walk(sql).some((part) => addsOpenList(part) || isRepeated(part));
}
