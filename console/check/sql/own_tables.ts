import { type StatementFact, walk } from "../facts.ts";

const NAME = String.raw`(?:[\w"\x60]+\.)?["\x60[]?([\p{L}\p{N}_$]+)`;
const CREATES = new RegExp(
  String
    .raw`\bCREATE\s+((?:\w+\s+){0,4}?)(?:TABLE|VIEW|SEQUENCE)\s+(?:IF\s+NOT\s+EXISTS\s+)?${NAME}` +
    String
      .raw`|(?<!INSERT\s+)\bINTO\s+(TEMP|TEMPORARY)\s+(?:TABLE\s+)?${NAME}|(?:^|;)\s*(ATTACH)\b[^;]*?\bAS\s+${NAME}`,
  "giu",
);

/** The tables that the app's own SQL makes as it runs, and that the database need not have now. */
export class OwnTables {
  /** Whether each is temporary, by its name in lower case. */
  readonly #tables = new Map<string, boolean>();

  constructor(statements: readonly StatementFact[]) {
    const texts = statements.map(({ sql }) =>
      walk(sql).map((part) => part.kind === "literal" ? part.value : "").toArray().join("")
    );
    for (const match of texts.flatMap((text) => [...text.matchAll(CREATES)])) {
      const name = match[2] ?? match[4] ?? match[6];
      this.#tables.set(
        name.toLowerCase(),
        /TEMP|ATTACH|\btemp\./i.test(match[0].slice(0, -name.length)),
      );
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
