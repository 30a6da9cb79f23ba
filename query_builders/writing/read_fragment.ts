import type { Dialect } from "../dialect.ts";
import { maskSql } from "../scanning/mask_sql.ts";
import { type SplitSql, splitSql } from "../scanning/split_sql.ts";

/** A piece of a query that was written by hand, cut at its placeholders. */
export interface FragmentText extends SplitSql {
  /** Whether it ends inside a string, name or comment, and so would swallow what follows. */
  readonly open: boolean;
}

/** What can start a placeholder, a string or a comment. */
const NEEDS_SCANNING = /[?:$@'"`#[\0]|--|\/\*/;

/** Finds the placeholders in a piece of a query. */
export function readFragment(dialect: Dialect, text: string): FragmentText {
  if (!NEEDS_SCANNING.test(text)) return { head: text, marks: [], open: false };
  const endsInCode = (text: string) => maskSql(dialect, `${text} ;`).endsWith(";");
  // A line break keeps a final `-- comment` from taking the next clause with it.
  const closed = endsInCode(text) ? text : `${text}\n`;
  const { head, marks } = splitSql(dialect, closed);
  return { head, marks, open: !endsInCode(closed) };
}
