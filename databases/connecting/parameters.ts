import { cannotConnect } from "../database_exception.ts";

/** A URL's settings, each under its main name. */
export type Parameters = Record<string, string | undefined>;

/**
 * The parameters that a URL may have. Each takes any text, a flag, a number or a word from a list.
 */
export type ParameterRules = Readonly<
  Record<string, "any" | "flag" | "number" | readonly string[]>
>;

/** The pool's parameters, which `connect` reads. `pool_timeout` is in seconds. */
export const POOL_RULES: ParameterRules = {
  pool_size: "any",
  acquire_timeout: "any",
  pool_timeout: "number",
  statement_cache_size: "any",
};

/** The other spellings that clients and hosts use, in lower case and without `-` or `_`. */
const ALIASES = new Map([
  ["ssl", "sslmode"],
  ["tls", "sslmode"],
  ["sslca", "sslrootcert"],
  ["socketpath", "socket"],
  ["unixsocket", "socket"],
  ["database", "dbname"],
  ["connectionlimit", "pool_size"],
]);

/** `URLSearchParams` writes a space as `+`. These show that it did so in `options` or a PEM text. */
const FORM_ENCODED = /^options=(?:-c\+|.*\+-[c-])|-----BEGIN\+/;

const squash = (name: string) => name.toLowerCase().replace(/[-_]/g, "");

/** Reads a query string. An unknown name is refused: a misspelled `sslmode` must not be ignored. */
export function readParameters(query: string, rules: ParameterRules): Parameters {
  const known = Object.keys(rules);
  const parameters: Parameters = {};
  // As in libpq, a `+` is itself.
  const pairs = query.split("&")
    .map((pair) => FORM_ENCODED.test(pair) ? pair : pair.replaceAll("+", "%2B"));
  for (const [given, value] of new URLSearchParams(pairs.join("&"))) {
    const name = ALIASES.get(squash(given)) ?? known.find((name) => squash(name) === squash(given));
    if (!name || !known.includes(name)) {
      // After an unescaped character in a password, the name may be the rest of that password.
      if (query.includes("@")) throw malformedUrl();
      const which = "password" in parameters ? "a URL parameter" : `the URL parameter "${given}"`;
      throw cannotConnect(`${which} is none of ${known.join(", ")}`);
    }
    // A template such as `connect_timeout=${WAIT}` may leave a value empty.
    if (value === "" && rules[name] !== "any") continue;
    const checked = checkValue(given, value, rules[name]);
    // libpq's connect_timeout is in seconds, and mysql2's connectTimeout in milliseconds.
    parameters[name] = /^connecttimeout$/i.test(given) ? String(+checked / 1000) : checked;
  }
  return parameters;
}

/** A setting's value in its standard form. A flag becomes "true" or "false". */
export function checkValue(name: string, value: string, rule: ParameterRules[string]): string {
  const refuse = (allowed: string) => cannotConnect(`${name} must be ${allowed}, not "${value}"`);
  if (rule === "any") return value;
  if (rule === "number") {
    if (/^-?\d+(?:\.\d+)?$/.test(value)) return value;
    throw refuse("a number");
  }
  if (rule === "flag") {
    if (/^(?:true|1|yes|on)$/i.test(value)) return "true";
    if (/^(?:false|0|no|off)$/i.test(value)) return "false";
    throw refuse("true or false");
  }
  const match = rule.find((allowed) => allowed.toLowerCase() === value.toLowerCase());
  if (match === undefined) throw refuse(rule.join(" or "));
  return match;
}

/** A timer that is set for longer fires at once. */
export const LONGEST_WAIT = 2 ** 31 - 1;

/** A time limit given in seconds, as milliseconds. Zero or less means no limit. */
export function millisecondsOf(seconds: string | undefined): number | undefined {
  if (seconds === undefined) return undefined;
  return +seconds > 0 ? Math.min(Math.ceil(+seconds * 1000), LONGEST_WAIT) : LONGEST_WAIT;
}

export function malformedUrl(): Error {
  return cannotConnect(
    "the URL is not of the form scheme://user:password@host:port/database. Write special " +
      "characters in a password as encodeURIComponent() does",
  );
}
