import type { Dialect, DialectName } from "../dialect.ts";
import { maskSql } from "../scanning/mask_sql.ts";
import { type SplitSql, splitSql } from "../scanning/split_sql.ts";

/** A piece of a query that was written by hand, cut at its placeholders. */
export interface FragmentText extends SplitSql {
  /** Whether it ends inside a string, name or comment, and so would swallow what follows. */
  readonly open: boolean;
}

/** What can start a placeholder, a string or a comment. */
const NEEDS_SCANNING = /[?:$@'"`#[\0]|--|\/\*/;

const MAX_ENTRIES = 2000;
const MAX_LENGTH = 1000;

/** An application has a fixed stock of fragments; one that generates them just empties this. */
const caches: Record<DialectName, Map<string, FragmentText>> = {
  postgresql: new Map(),
  mysql: new Map(),
  sqlite: new Map(),
};

/** Scans a fragment, once for each text. */
export function readFragment(dialect: Dialect, text: string): FragmentText {
  const cache = caches[dialect.name];
  return cache.get(text) ?? remember(cache, text, scan(dialect, text));
}

function remember(cache: Map<string, FragmentText>, text: string, fragment: FragmentText) {
  if (cache.size === MAX_ENTRIES) cache.clear();
  if (text.length <= MAX_LENGTH) cache.set(text, fragment);
  return fragment;
}

function scan(dialect: Dialect, text: string): FragmentText {
  if (!NEEDS_SCANNING.test(text)) return { head: text, marks: [], open: false };
  const endsInCode = (text: string) => maskSql(dialect, `${text} ;`).endsWith(";");
  // A line break keeps a final `-- comment` from taking the next clause with it.
  const closed = endsInCode(text) ? text : `${text}\n`;
  const { head, marks } = splitSql(dialect, closed);
  return { head, marks, open: !endsInCode(closed) };
}
