import { columnsOf, type TableLayout } from "./layout.ts";
import { Comparison, Related } from "./operators.ts";

/** The kinds whose values are equal by either side's rules, so that IN finds what a join does. */
export const EXACT_KINDS: readonly string[] = ["integer", "bigint", "uuid"];

/**
 * Whether criteria give values for a unique or a foreign key, whose index leads to few rows. The
 * key may be up to so many `relations` away. SQLite does not turn a sub-query into a join, so this decides
 * which side a search starts from.
 */
export function namesKey(layout: TableLayout, criteria: unknown, relations = 5): boolean {
  const { unique = [], foreignKeys = [] } = layout.description ?? {};
  const keys = [columnsOf(layout.key), ...unique, ...foreignKeys.map(({ columns }) => columns)];
  return Object.entries(criteria ?? {}).some(([name, test]) => {
    if (test === null || test instanceof Comparison && test.operator !== "oneOf") return false;
    const relation = layout.relations.find((it) => it.name === name);
    if (test instanceof Related) {
      return !!relation && relations > 0 && namesKey(relation.target, test.criteria, relations - 1);
    }
    const column = layout.fieldNamed(name)?.column;
    return !!relation || keys.some(([first]) => first === column);
  });
}
