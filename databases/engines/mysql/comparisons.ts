import { dialects } from "../../../query_builders/dialects.ts";
import { withoutVersionMarks } from "./sql_text.ts";

/** A placeholder that SQL compares with something else, its operand. */
export interface Comparison {
  /** Which placeholder it is, counted from 0. */
  readonly position: number;
  /** Where the operand stands in the SQL. */
  readonly start: number;
  readonly end: number;
  /** Operands with the same text and scope name the same thing. */
  readonly scope: number;
  /** What is asked. A function may also give the placeholder's value as its result. */
  readonly kind: "equality" | "order" | "function";
}

/** A keyword, a comma, a comparing operator, or a whole expression between those. */
interface Term {
  /** Its first token, in upper case. */
  readonly word: string;
  readonly start: number;
  end: number;
  readonly scope: number;
  /** Set on a lone placeholder. */
  position?: number;
  /** Set on a list in parentheses. */
  items?: Term[];
}

// In masked SQL, a string or a quoted name is a run of apostrophes.
const TOKEN = /[\w$@\x80-\uffff]+|'+|<=>|->>?|<<|>>|<>|[<>!:]=|&&|\|\||\S/g;
const EQUALITY = /^(?:=|<=>|<>|!=)$/;
const ORDERING = /^[<>]=?$/;
const JOINS = /^(?:[-+*/%&|^~.]|->>?|<<|>>|DIV|MOD|COLLATE)$/;
const SEPARATES =
  /^(?:[,<>=]|<=>|<>|[<>!:]=|&&|\|\||AND|X?OR|IN|BETWEEN|WHEN|THEN|ELSE|SELECT|WHERE|ON|HAVING|BY)$/;
/** Words that do not change what is compared with what. */
const IGNORED = /^(?:NOT|ANY|SOME|ALL|ROW|DISTINCT)$/;
/** Functions that compare their first argument with the others. */
const COMPARES = /^(?:NULLIF|FIELD)$/;

/** Finds the placeholders on either side of a comparing operator, `IN`, `BETWEEN` or `CASE`. */
export function findComparisons(sql: string): Comparison[] {
  const tokens = withoutVersionMarks(dialects.mysql.mask(sql)).matchAll(TOKEN);
  const found: Comparison[] = [];
  let placeholders = 0;
  let selects = 0;
  let end = 0;

  function readTerms(closer: string, scope: number): Term[] {
    const terms: Term[] = [];
    let joining = false;
    for (let token; (token = tokens.next().value);) {
      const word = token[0].toUpperCase();
      end = token.index + token[0].length;
      if (word === closer && (word === ")" || !joining)) break;
      if (IGNORED.test(word) && !joining) continue;
      if (word === "SELECT") scope = ++selects;
      const term: Term = { word, start: token.index, end, scope };
      if (word === "?") term.position = placeholders++;
      if (word === "(") term.items = itemsOf(readTerms(")", scope));
      if (word === "CASE") compareCase(readTerms("END", scope));
      term.end = end;

      const last = terms.at(-1);
      if (last && !SEPARATES.test(last.word) && (joining || word === "(" || JOINS.test(word))) {
        const [first, ...others] = COMPARES.test(last.word) && term.items || [];
        for (const other of others) pair(first, other, "function");
        terms[terms.length - 1] = { word: "", start: last.start, end, scope };
      } else terms.push(term);
      joining = JOINS.test(word);
    }
    compareTerms(terms);
    return terms;
  }

  function compareTerms(terms: Term[]): void {
    let inAssignments = false;
    let assigns = false;
    for (const [index, { word }] of terms.entries()) {
      const [left, right] = [terms[index - 1], terms[index + 1]];
      if (word === "SET" || word === "UPDATE" && left?.word === "KEY") {
        inAssignments = assigns = true;
      } else if (word === "WHERE" || word === "BY") inAssignments = assigns = false;
      else if (word === ",") assigns = inAssignments;
      else if (assigns && (word === "=" || word === ":=")) assigns = false;
      else if (EQUALITY.test(word)) pair(left, right, "equality");
      else if (ORDERING.test(word)) pair(left, right, "order");
      else if (word === "BETWEEN") [right, terms[index + 3]].forEach((b) => pair(left, b, "order"));
      else if (word === "IN") (right?.items ?? [right]).forEach((b) => pair(left, b, "equality"));
    }
  }

  function compareCase(terms: Term[]): void {
    if (terms[0]?.word === "WHEN") return;
    terms.forEach(({ word }, index) =>
      word === "WHEN" && pair(terms[0], terms[index + 1], "equality")
    );
  }

  function pair(a: Term | undefined, b: Term | undefined, kind: Comparison["kind"]): void {
    if (!a || !b) return;
    if (a.items?.length === 1) return pair(a.items[0], b, kind);
    if (b.items?.length === 1) return pair(a, b.items[0], kind);
    if (a.items) return a.items.forEach((item, at) => pair(item, b.items?.[at] ?? b, kind));
    const [{ position }, operand] = a.position === undefined ? [b, a] : [a, b];
    if (position === undefined || operand.position !== undefined) return;
    found.push({ position, start: operand.start, end: operand.end, scope: operand.scope, kind });
  }

  readTerms("", 0);
  return found;
}

/** The expressions of `a, b, c`, or of `SELECT ? UNION SELECT ?`. Nothing for any other text. */
function itemsOf(terms: Term[]): Term[] | undefined {
  if (terms[0]?.word === "SELECT") {
    const items = terms.filter(({ word }) => !/^(?:SELECT|UNION)$/.test(word));
    return items.every(({ word }) => word === "?") ? items : undefined;
  }
  const isList = terms.every(({ word }, index) => (word === ",") === (index % 2 === 1));
  return isList ? terms.filter(({ word }) => word !== ",") : undefined;
}
