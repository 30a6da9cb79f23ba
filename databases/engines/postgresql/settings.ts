/** The settings that decide how a value or a schema is written as text, or read from it. */
const PINNED = Object.entries({
  TimeZone: "UTC",
  DateStyle: "ISO",
  standard_conforming_strings: "on",
  IntervalStyle: "postgres",
  // Some hosts set this to 0, which rounds floats to 15 digits.
  extra_float_digits: "3",
  bytea_output: "hex",
  array_nulls: "on",
  xmlbinary: "base64",
  xmloption: "content",
  quote_all_identifiers: "off",
});

const set = (command: string, settings: string[][]) =>
  settings.map(([name, value]) => `${command} ${name} = '${value}'`).join("; ");

/** A server that sends rows into a silent connection would wait for ever, and look busy. */
const LIMIT_SENDING = `SELECT set_config('tcp_user_timeout', '20s', false)
  WHERE current_setting('tcp_user_timeout', true) = '0'`;

/** Pins them for a session. */
export const PIN_SESSION = `${set("SET", PINNED)}; ${LIMIT_SENDING}`;

/** Pins the three that PgBouncer keeps for each client. The others would reach other clients. */
export const PIN_POOLED_SESSION = set("SET", PINNED.slice(0, 3));

/** Pins them for the transaction that the rest of the same text runs in, or begins. */
export const PIN_SCRIPT = set("SET LOCAL", PINNED);

/** Pins them for its own transaction, in one statement. */
export const PIN_STATEMENT = `SELECT concat(${
  PINNED.map(([name, value]) => `set_config('${name}', '${value}', true)`).join(", ")
})`;
