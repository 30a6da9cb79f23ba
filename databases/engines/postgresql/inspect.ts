import type { IDriverSession } from "../../driver.ts";
import { dependsOnText, type Inspect, type Refusal, SOME_TEXT } from "../inspection.ts";
import type { PostgresJsClient } from "./postgres_js.ts";

interface ServerError extends Error {
  code?: string;
  hint?: string;
  position?: string;
}

const KINDS: Record<string, Refusal["kind"]> = {
  "42601": "syntax",
  "42P01": "table",
  "42703": "column",
  "42501": "undecided",
};
/** The classes of error that come from the statement, and not from the server's state. */
const OF_THE_STATEMENT = /^(?:0A|22|3F|42|54|55000)/;
const TEXT_TYPES = [25, 1042, 1043];
/** The types whose values are not strings in JavaScript. */
const NOT_TEXT: Record<number, string> = {
  16: "boolean",
  20: "bigint",
  21: "smallint",
  23: "integer",
  700: "real",
  701: "double precision",
  1114: "timestamp",
  1184: "timestamptz",
};

export const inspect: Inspect = async (session, sql, values) => {
  try {
    const { types } = await (session.native as PostgresJsClient).describe(sql);
    for (const [index, value] of values.entries()) await tryValue(session, value, types[index]);
    const index = values.findIndex((value, index) => value === SOME_TEXT && NOT_TEXT[types[index]]);
    if (index >= 0) return dependsOnText(`placeholder ${index + 1}`, NOT_TEXT[types[index]]);
  } catch (error) {
    const { code = "", message, hint, position } = error as ServerError;
    if (!OF_THE_STATEMENT.test(code)) throw error;
    // The server counts characters from 1, and JavaScript counts UTF-16 units from 0.
    const offset = position ? [...sql].slice(0, Number(position) - 1).join("").length : undefined;
    const isAboutColumn = message.startsWith("missing FROM-clause entry");
    return {
      kind: isAboutColumn ? "column" : KINDS[code] ?? "other",
      message: hint ? `${message}. ${hint}` : message,
      culprit: offset === undefined ? /"(.+?)"/.exec(message)?.[1] : undefined,
      offset,
    };
  }
};

/** Fails as the statement would if a value cannot be read as its placeholder's type. */
async function tryValue(session: IDriverSession, value: unknown, type: number): Promise<void> {
  if (value === undefined || value === null || value === SOME_TEXT || TEXT_TYPES.includes(type)) {
    return;
  }
  // A domain is left out, since its checks may call the app's functions.
  const { rows: [found] } = await session.run(
    "SELECT format_type(oid, NULL) AS name FROM pg_type WHERE oid = $1 AND typtype IN ('b', 'e')",
    [type],
  );
  if (found) await session.run(`SELECT $1::${found.name} IS NULL`, [value]);
}
