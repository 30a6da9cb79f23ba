import type { Dialect } from "../query_builders/dialect.ts";

/** What SQL is for. A script has the first of these kinds that any of its statements has. */
export type StatementKind = "schema" | "data" | "control" | "other";

/** MySQL runs what is in a comment that starts with "!". */
const START = String.raw`(?:^|;)\s*(?:/\*M?!\d*\s*)?`;
const starting = (words: string) => new RegExp(`${START}(?:${words})\\b`, "i");

const KINDS: [StatementKind, RegExp][] = [
  [
    "schema",
    starting(
      String
        .raw`(?:CREATE|DROP)(?!\s+TEMP(?:ORARY)?\b)|ALTER|RENAME|TRUNCATE|COMMENT|GRANT|REVOKE|LOCK|` +
        "REINDEX|CLUSTER|VACUUM|OPTIMIZE|REFRESH|DO|EXECUTE",
    ),
  ],
  [
    "data",
    starting(
      String
        .raw`INSERT|REPLACE|UPDATE|DELETE|MERGE|CALL|COPY|LOAD|WITH\b[^]*\b(?:INSERT|UPDATE|DELETE)`,
    ),
  ],
  ["control", starting("BEGIN|START|SAVEPOINT|RELEASE|COMMIT|ROLLBACK|SET|RESET|PRAGMA")],
];

export function kindOf(dialect: Dialect, sql: string): StatementKind {
  const code = dialect.mask(sql);
  return KINDS.find(([, pattern]) => pattern.test(code))?.[0] ?? "other";
}

export function writes(kind: StatementKind): boolean {
  return kind === "schema" || kind === "data";
}
