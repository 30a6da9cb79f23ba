import { withoutVersionMarks } from "./sql_text.ts";

/** Any other statement commits the open transaction, or may: EXECUTE runs whatever was prepared. */
const STAYS_IN_TRANSACTION = new RegExp(
  `^[\\s(]*(?:${
    [
      "SELECT|WITH|VALUES|TABLE|INSERT|REPLACE|UPDATE|DELETE|CALL|DO|LOAD\\s+(?:DATA|XML)",
      "SHOW|EXPLAIN|DESC(?:RIBE)?|CHECKSUM|GET|SIGNAL|KILL|USE|HANDLER|PREPARE|DEALLOCATE",
      "SAVEPOINT|RELEASE|ROLLBACK",
      "(?:CREATE(?:\\s+OR\\s+REPLACE)?|DROP)\\s+TEMPORARY",
      "SET(?!\\s+(?:PASSWORD|DEFAULT\\s+ROLE)\\b|[^]*\\bautocommit\\b)",
    ].join("|")
  })\\b`,
  "i",
);
const SETS_SESSION =
  /^SET\b(?!\s*(?:@@)?(?:GLOBAL|PERSIST(?:_ONLY)?|PASSWORD|DEFAULT|RESOURCE)\b)/i;
const LEAVES_STATE =
  /^(?:USE|LOCK|PREPARE|HANDLER|CREATE(?:\s+OR\s+REPLACE)?\s+TEMPORARY|FLUSH\b.*\b(?:LOCK|EXPORT))\b/is;
const TAKES_LOCK = /^(?:SELECT|DO)\b.*\bGET_LOCK\s*\(/is;

/** Whether one masked statement commits the open transaction before it runs. */
export function commitsImplicitly(statement: string): boolean {
  const code = unwrap(statement);
  return code !== "" && !STAYS_IN_TRANSACTION.test(code);
}

/** Whether one masked statement leaves something in its session. */
export function changesSession(statement: string): boolean {
  const code = unwrap(statement);
  return SETS_SESSION.test(code) || LEAVES_STATE.test(code) || TAKES_LOCK.test(code);
}

/** What the server runs of a versioned comment, or of MariaDB's `SET STATEMENT ... FOR`. */
function unwrap(statement: string): string {
  return withoutVersionMarks(statement).trim()
    .replace(/^SET\s+STATEMENT\b.*?\bFOR\s+/is, "");
}
