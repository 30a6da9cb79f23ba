import { dialects } from "../../../query_builders/dialects.ts";
import { maskSql } from "../../../query_builders/scanning/mask_sql.ts";
import { isRead } from "../is_read.ts";

const DATA_STATEMENT = /^[\s(]*(?:SELECT|WITH|VALUES|TABLE|INSERT|UPDATE|DELETE|MERGE)\b/i;

/** Whether SQL is one statement that reads or writes rows. When in doubt, it is not. */
export function isDataStatement(sql: string): boolean {
  return DATA_STATEMENT.test(sql) && !/;\s*\S/.test(sql) && !sql.includes("\0");
}

/** The server reads such a literal once, by the clock and time zone at which it is prepared. */
export function hasTimeLiteral(sql: string): boolean {
  return /'\s*(?:(?:now|today|tomorrow|yesterday)\b|\d+[-/]\d+[-/]\d)/i.test(sql);
}

const INTEGER = /^(?:0|-?[1-9]\d*)$/;

/** The types that round or trim some values, by OID, each with the values that it keeps whole. */
const KEPT_WHOLE = new Map([
  [20, INTEGER], // bigint
  [21, INTEGER], // smallint
  [23, INTEGER], // integer
  [700, /^-?\d{1,6}$/], // real
  [701, /^-?[\d.]{1,15}$/], // double precision
  [1082, /^\d{4}-\d\d-\d\d$/], // date
  [1083, /^[\d:.]+$/], // time
  [1114, /^[\d-]+(?:[T ][\d:.]+Z?)?$/], // timestamp
  [1700, /^-?(?:0|[1-9]\d*)(?:\.\d+)?$/], // numeric
]);

/**
 * Whether no value loses anything to its parameter's type. A prepared statement keeps those types
 * when a column is widened, so a `date` parameter would go on dropping the time without an error.
 */
export function keepsValues(types: readonly number[] = [], values: readonly unknown[]): boolean {
  return types.every((type, at) =>
    values[at] === null || (KEPT_WHOLE.get(type)?.test(values[at] as string) ?? true)
  );
}

/** Keywords, types and built-in functions that may precede a `(` and that leave no trace. */
const HARMLESS = new Set(
  `select from join on using where and or not in exists any all some as by having when then else
   case between like ilike distinct union intersect except lateral values over filter group limit
   offset materialized array row cast numeric decimal varchar char coalesce nullif greatest least
   count sum avg min max bool_and bool_or array_agg string_agg json_agg jsonb_agg json_build_object
   jsonb_build_object to_json to_jsonb row_number rank dense_rank unnest lower upper length trim
   concat substring abs round floor ceil now extract date_trunc`.split(/\s+/),
);

function callsOnlyHarmless(sql: string): boolean {
  if (/"\s*\(/.test(sql)) return false;
  const calls = maskSql(dialects.postgresql, sql).matchAll(/([\w$.\u0080-\uffff]+)\s*\(/g);
  return calls.every(([, name]) => HARMLESS.has(name.toLowerCase()));
}

/** Whether SQL is a read that calls nothing that could write, sleep or change its session. */
export function canPipeline(sql: string): boolean {
  return isDataStatement(sql) && isRead(dialects.postgresql, sql) && callsOnlyHarmless(sql);
}

/**
 * Whether SQL may travel with BEGIN, and so be sent again if the connection dies. A SELECT that
 * calls a function may be run for an effect that a rollback does not undo.
 */
export function canCarryBegin(sql: string): boolean {
  return isDataStatement(sql) && (!/^[\s(]*SELECT\b/i.test(sql) || callsOnlyHarmless(sql));
}
