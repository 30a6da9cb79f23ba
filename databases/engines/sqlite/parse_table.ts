import { dialects } from "../../../query_builders/dialects.ts";
import { type SqlToken, tokenize, unquote } from "../../schema/sql_tokens.ts";

// SQLite keeps a table as the text of its CREATE TABLE. Checks, collations and the names of
// constraints are found nowhere else.

/** One clause of a column, such as `NOT NULL`, or one constraint of the table. */
export interface Clause {
  /** Its first keyword after the name: `PRIMARY`, `NOT`, `CHECK` and so on. */
  readonly keyword: string;
  /** The name after `CONSTRAINT`, or else empty. */
  readonly name: string;
  /** Its tokens, from the keyword on. */
  readonly tokens: readonly SqlToken[];
  /** Its text, from the keyword on. */
  readonly body: string;
  /** Its whole text, with the spaces and comments that follow it. */
  readonly sql: string;
}

/** A column, or constraints of the table. Its text is `head` and then its clauses. */
export interface TableItem {
  readonly column?: string;
  /** A column's name and type, with any comments. */
  readonly head: string;
  readonly clauses: readonly Clause[];
}

export interface ParsedTable {
  /** The text up to and with the opening parenthesis. */
  readonly start: string;
  readonly items: readonly TableItem[];
  /** The text from the closing parenthesis on. */
  readonly end: string;
  readonly strict: boolean;
  readonly withoutRowid: boolean;
}

const TABLE_KEYWORD = /^(?:CONSTRAINT|PRIMARY|UNIQUE|CHECK|FOREIGN)$/;
const COLUMN_KEYWORD =
  /^(?:CONSTRAINT|PRIMARY|UNIQUE|CHECK|NOT|NULL|DEFAULT|COLLATE|REFERENCES|GENERATED|AS)$/;
/** After one of these, a keyword continues its clause: `ON DELETE SET NULL`, `ALWAYS AS`. */
const CONTINUED = /^(?:NOT|SET|ALWAYS)$/;

export function parseTable(sql: string): ParsedTable {
  const tokens = tokenize(dialects.sqlite, sql);
  const open = tokens.findIndex(({ text }) => text === "(");
  const close = tokens.findIndex(({ text, depth }) => text === ")" && depth === 0);
  const items: TableItem[] = [];
  for (let from = open, at = open + 1; at <= close; at++) {
    if (at < close && (tokens[at].text !== "," || tokens[at].depth > 1)) continue;
    items.push(parseItem(sql, tokens.slice(from + 1, at), tokens[from].end, tokens[at].start));
    from = at;
  }
  const options = tokens.slice(close).map(({ word }) => word);
  return {
    start: sql.slice(0, tokens[open].end),
    items,
    end: sql.slice(tokens[close].start),
    strict: options.includes("STRICT"),
    withoutRowid: options.includes("ROWID"),
  };
}

function parseItem(sql: string, tokens: SqlToken[], start: number, end: number): TableItem {
  const isColumn = !TABLE_KEYWORD.test(tokens[0].word);
  const starts = [...tokens.keys()].filter((at) => beginsClause(tokens, at, isColumn));
  const offsetOf = (at: number | undefined) => at === undefined ? end : tokens[at].start;
  const clauses = starts.map((at, index) => {
    const own = tokens.slice(at, starts[index + 1]);
    const named = own[0].word === "CONSTRAINT" && own.length > 2;
    const rest = own.slice(named ? 2 : 0);
    return {
      keyword: rest[0].word,
      name: named ? unquote(own[1].text) : "",
      tokens: rest,
      body: sql.slice(rest[0].start, rest.at(-1)!.end),
      sql: sql.slice(offsetOf(at), offsetOf(starts[index + 1])),
    };
  });
  const column = isColumn ? unquote(tokens[0].text) : undefined;
  return { column, head: sql.slice(start, offsetOf(starts[0])), clauses };
}

function beginsClause(tokens: SqlToken[], at: number, inColumn: boolean): boolean {
  const { word, depth } = tokens[at];
  if (depth > 1 || !(inColumn ? COLUMN_KEYWORD : TABLE_KEYWORD).test(word)) return false;
  if (at === 0) return !inColumn;
  const before = tokens[at - 1].word;
  if (CONTINUED.test(before) || tokens[at - 2]?.word === "CONSTRAINT") return false;
  if (word === "NULL") return before !== "DEFAULT";
  return word !== "NOT" || tokens[at + 1]?.word === "NULL";
}

/** The items of the first list in parentheses, each as its tokens. */
export function firstList(tokens: readonly SqlToken[]): SqlToken[][] {
  const open = tokens.findIndex(({ text }) => text === "(");
  if (open < 0) return [];
  const items: SqlToken[][] = [[]];
  const inside = tokens[open].depth + 1;
  for (let at = open + 1; tokens[at].depth >= inside; at++) {
    if (tokens[at].text === "," && tokens[at].depth === inside) items.push([]);
    else items.at(-1)!.push(tokens[at]);
  }
  return items;
}

/** Whether a clause makes a key, a foreign key or a check. */
export function isConstraint({ keyword }: Clause): boolean {
  return /^(?:PRIMARY|UNIQUE|CHECK|FOREIGN|REFERENCES)$/.test(keyword);
}

/** Whether a clause is a check that the schema builder added to enforce a column's type. */
export function isTypeCheck({ body }: Clause): boolean {
  return body.startsWith(TYPE_CHECK);
}

/** How such a check begins. */
export const TYPE_CHECK = "CHECK /* type */";

/** A comment that gives a column's type where SQLite demands a plainer one, as a row id does. */
export function typeComment(type: string): string {
  return `/* type: ${type} */`;
}

export function commentedType({ head }: TableItem): string | undefined {
  return /\/\* type: ([^*]+) \*\/ \w+\s*$/.exec(head)?.[1];
}
