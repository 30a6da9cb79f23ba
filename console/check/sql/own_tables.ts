import { type StatementFact, walk } from "../facts.ts";

const NAME = String.raw`(?:[\w"\x60]+\.)?["\x60[]?([\p{L}\p{N}_$]+)`;
/** What stands before the name of a table that a statement makes. */
const STARTS = [
  /\bCREATE\s+(?:\w+\s+){0,4}?(?:TABLE|VIEW|SEQUENCE)\s+(?:IF\s+NOT\s+EXISTS\s+)?/,
  /(?<!INSERT\s+)\bINTO\s+(?:TEMP|TEMPORARY)\s+(?:TABLE\s+)?/,
  /(?:^|;)\s*ATTACH\b[^;]*?\bAS\s+/,
];
const CREATES = new RegExp(`(?:${STARTS.map(({ source }) => source).join("|")})${NAME}`, "giu");

/** The tables that the app's own SQL makes as it runs, and that the database need not have now. */
export class OwnTables {
  /** Whether each is temporary, by its name in lower case. */
  readonly #tables = new Map<string, boolean>();

  constructor(statements: readonly StatementFact[]) {
    const texts = statements.map(({ sql }) =>
      walk(sql).map((part) => part.kind === "literal" ? part.value : "").toArray().join("")
    );
    for (const [whole, name] of texts.flatMap((text) => [...text.matchAll(CREATES)])) {
      this.#tables.set(name.toLowerCase(), /TEMP|ATTACH/i.test(whole.slice(0, -name.length)));
    }
  }

  /** A temporary table that some SQL names. It would hide a lasting one of the same name. */
  temporaryIn(sql: string): string | undefined {
    if (this.#tables.size === 0) return undefined;
    return sql.toLowerCase().match(/[\p{L}\p{N}_$]+/gu)?.find((word) => this.#tables.get(word));
  }

  has(name: string): boolean {
    return this.#tables.has(name.split(".").at(-1)!.toLowerCase());
  }
}
