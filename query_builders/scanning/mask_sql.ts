import type { Dialect, DialectName } from "../dialect.ts";

/** What can open a string, a quoted name or a comment. */
const OPENERS: Record<DialectName, RegExp> = {
  // `$` is also a letter, so `a$b$` is a name; `E` makes an escape string only as a word of its own.
  postgresql:
    /['"]|--|\/\*|(?<![\w$\x80-\uffff])(?:[Ee]'|\$(?:[A-Za-z_\x80-\uffff][\w\x80-\uffff]*)?\$)/g,
  // `1--1` is arithmetic, and the server runs what is inside `/*! */`.
  mysql: /['"`#]|--(?![!-~\x80-\uffff])|\/\*(?!M?!)/g,
  sqlite: /['"`[]|--|\/\*/g,
};

/** White space with a line break joins two PostgreSQL strings, and the first one's rules go on. */
const CONTINUATION = /[ \t\f]*(?:--[^\n\r]*)?[\n\r](?:\s|--[^\n\r]*[\n\r])*'/y;

/**
 * The text with comments turned into spaces, and strings and quoted names into runs of `'`. Offsets
 * are kept, so what a search finds in the result is SQL code at the same place in the text.
 */
export function maskSql(dialect: Dialect, text: string): string {
  const { code, open } = mask(dialect.name, text, dialect.name === "mysql");
  // A string that never ends was written for NO_BACKSLASH_ESCAPES, or the server will refuse it.
  return open && dialect.name === "mysql" ? mask(dialect.name, text, false).code : code;
}

function mask(engine: DialectName, text: string, escapes: boolean) {
  const openers = OPENERS[engine];
  let code = "";
  let open = false;
  openers.lastIndex = 0;
  for (let match; (match = openers.exec(text));) {
    const [opener] = match;
    const comment = opener === "--" || opener === "#" || opener === "/*";
    let end = comment
      ? commentEnd(engine, text, opener, openers.lastIndex)
      : quoteEnd(text, opener, openers.lastIndex, escapes);
    if (end < 0) [end, open] = [text.length, true];
    code += text.slice(code.length, match.index) + (comment ? " " : "'").repeat(end - match.index);
    openers.lastIndex = end;
  }
  return { code: code + text.slice(code.length), open };
}

function commentEnd(engine: DialectName, text: string, opener: string, from: number): number {
  const postgresql = engine === "postgresql";
  if (opener !== "/*") {
    while (from < text.length && text[from] !== "\n" && !(postgresql && text[from] === "\r")) {
      from++;
    }
    return from;
  }
  if (!postgresql) return after(text, "*/", from);
  for (let depth = 1; from < text.length; from++) {
    if (text.startsWith("/*", from)) depth++;
    else if (text.startsWith("*/", from)) depth--;
    else continue;
    from++;
    if (depth === 0) return from + 1;
  }
  return -1;
}

/** A doubled quote needs no care without backslashes: it reads as two strings side by side. */
function quoteEnd(text: string, opener: string, from: number, escapes: boolean): number {
  if (opener === "E'" || opener === "e'") return escapeStringEnd(text, from);
  if (escapes && opener !== "`") return afterUnescaped(text, opener, from);
  return after(text, opener === "[" ? "]" : opener, from);
}

function escapeStringEnd(text: string, from: number): number {
  while (true) {
    const end = afterUnescaped(text, "'", from);
    if (end < 0) return end;
    CONTINUATION.lastIndex = end;
    if (text[end] === "'") from = end + 1;
    else if (CONTINUATION.test(text)) from = CONTINUATION.lastIndex;
    else return end;
  }
}

function afterUnescaped(text: string, quote: string, from: number): number {
  for (let index = from; index < text.length; index++) {
    if (text[index] === "\\") index++;
    else if (text[index] === quote) return index + 1;
  }
  return -1;
}

function after(text: string, closer: string, from: number): number {
  const index = text.indexOf(closer, from);
  return index < 0 ? -1 : index + closer.length;
}
