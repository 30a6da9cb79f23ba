/** SQL with a `?` for each value. It can stand beside AND and OR without parentheses. */
export interface Condition {
  readonly sql: string;
  readonly values: unknown[];
}

/** The operators that a column is compared by. */
export type Operator = "=" | "<" | "<=" | ">" | ">=";

/** The condition that no row meets. */
export const NO_ROW: Condition = { sql: "1 = 0", values: [] };

/** The condition that all of some conditions hold. */
export function allOf(conditions: readonly Condition[]): Condition {
  return joined(" AND ", conditions);
}

/** The condition that at least one of some conditions holds. */
export function anyOf(conditions: readonly Condition[]): Condition {
  const possible = conditions.filter((condition) => condition !== NO_ROW);
  return possible.length > 0 ? joined(" OR ", possible) : NO_ROW;
}

function joined(operator: string, conditions: readonly Condition[]): Condition {
  if (conditions.length === 1) return conditions[0];
  return {
    sql: `(${conditions.map(({ sql }) => sql).join(operator)})`,
    values: conditions.flatMap(({ values }) => values),
  };
}
