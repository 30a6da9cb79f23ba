import { dialects } from "../../../query_builders/dialect.ts";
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

/** Keywords, types and built-in functions that may precede a `(` and that leave no trace. */
const HARMLESS = new Set(
  `select from join on using where and or not in exists any all some as by having when then else
   case between like ilike distinct union intersect except lateral values over filter group limit
   offset materialized array row cast numeric decimal varchar char coalesce nullif greatest least
   count sum avg min max bool_and bool_or array_agg string_agg json_agg jsonb_agg json_build_object
   jsonb_build_object to_json to_jsonb row_number rank dense_rank unnest lower upper length trim
   concat substring abs round floor ceil now extract date_trunc`.split(/\s+/),
);

/** Whether SQL is a read that calls nothing that could write, sleep or change its session. */
export function canPipeline(sql: string): boolean {
  if (!isDataStatement(sql) || !isRead(dialects.postgresql, sql) || /"\s*\(/.test(sql)) {
    return false;
  }
  const calls = maskSql(dialects.postgresql, sql).matchAll(/([\w$.\u0080-\uffff]+)\s*\(/g);
  return calls.every(([, name]) => HARMLESS.has(name.toLowerCase()));
}
