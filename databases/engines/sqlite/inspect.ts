import type { DatabaseSync } from "node:sqlite";
import type { Inspect, Refusal } from "../inspection.ts";

interface Authorizing {
  setAuthorizer(authorize: (action: number) => number): void;
}

const [ALLOW, DENY] = [0, 1];
const PRAGMA = 19;
/** The result codes for a fault in the SQL, and for what the authorizer denied. */
const [SQL_ERROR, DENIED] = [1, 23];

const MESSAGES: [Refusal["kind"], RegExp][] = [
  ["table", /^no such table: (?:main\.)?(.+)/],
  ["column", /^(?:no such column:|table .+ has no column named) "?(.+?)(?:" - should.*)?$/],
  ["column", /^cannot join using column (\S+)/],
  ["syntax", /^(?:near|unrecognized token:) "([^]*)"|^incomplete input/],
  ["other", /^(?:no such function|ambiguous column name): (.+)/],
];

export const inspect: Inspect = (session, sql) => Promise.try(() => prepare(session.native, sql));

function prepare(native: unknown, sql: string): Refusal | undefined {
  const database = native as DatabaseSync & Authorizing;
  // Many pragmas take effect as they are prepared.
  database.setAuthorizer((action) => action === PRAGMA ? DENY : ALLOW);
  try {
    database.prepare(sql);
  } catch (error) {
    const { errcode, message } = error as { errcode?: number; message: string };
    if (errcode === DENIED) return { kind: "undecided", message: "preparing a PRAGMA runs it" };
    if (errcode !== SQL_ERROR) throw error;
    const [kind, pattern] = MESSAGES.find(([, pattern]) => pattern.test(message)) ?? ["other"];
    return { kind, message, culprit: pattern?.exec(message)?.[1] };
  } finally {
    database.setAuthorizer(() => ALLOW);
  }
}
