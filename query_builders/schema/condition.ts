/** SQL with a `?` for each value. It can stand beside AND and OR without parentheses. */
export interface Condition {
  readonly sql: string;
  readonly values: unknown[];
}

/** The operators that a column is compared by. */
export type Operator = "=" | "<" | "<=" | ">" | ">=";

/** The condition that no row meets. */
export const NO_ROW: Condition = { sql: "1 = 0", values: [] };

/** The condition that every row meets. */
export const EVERY_ROW: Condition = { sql: "1 = 1", values: [] };

/** A longer chain is split in halves, since SQLite nests one level for each operator, up to 1,000. */
const LONGEST_CHAIN = 20;

/** The condition that all of some conditions hold. */
export function allOf(conditions: readonly Condition[]): Condition {
  if (conditions.length < 2) return conditions[0] ?? EVERY_ROW;
  if (conditions.includes(NO_ROW)) return NO_ROW;
  return joined(" AND ", conditions.filter((each) => each !== EVERY_ROW)) ?? EVERY_ROW;
}

/** The condition that at least one of some conditions holds. */
export function anyOf(conditions: readonly Condition[]): Condition {
  if (conditions.length < 2) return conditions[0] ?? NO_ROW;
  if (conditions.includes(EVERY_ROW)) return EVERY_ROW;
  return joined(" OR ", conditions.filter((each) => each !== NO_ROW)) ?? NO_ROW;
}

/** The opposite of a condition. Unlike SQL's NOT, it matches the rows for which that is NULL. */
export function negated(condition: Condition): Condition {
  if (condition === NO_ROW) return EVERY_ROW;
  if (condition === EVERY_ROW) return NO_ROW;
  return { sql: `(${condition.sql}) IS NOT TRUE`, values: condition.values };
}

function joined(operator: string, conditions: readonly Condition[]): Condition | undefined {
  if (conditions.length < 2) return conditions[0];
  const half = conditions.length >> 1;
  const parts = conditions.length > LONGEST_CHAIN
    ? [joined(operator, conditions.slice(0, half))!, joined(operator, conditions.slice(half))!]
    : conditions;
  let sql = "";
  const values: unknown[] = [];
  for (const part of parts) {
    sql += sql ? operator + part.sql : part.sql;
    for (const value of part.values) values.push(value);
  }
  return { sql: `(${sql})`, values };
}
