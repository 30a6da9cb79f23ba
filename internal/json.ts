/** Deno has these, but TypeScript's library does not declare them. */
const json = JSON as unknown as {
  parse(text: string, revive: typeof keepDigits): unknown;
  rawJSON(text: string): object;
};

/** How many levels of objects and lists a document may have. */
export const DEEPEST_JSON = 500;

/** A number that JavaScript may print differently: a long one, `1.50`, `1e3` or `-0`. */
const UNUSUAL_NUMBER =
  /(?:^|[:,[])\s*(?:-?\d(?:[\d.]{15}|\.0{6})|-?\d+(?:\.\d*0|(?:\.\d+)?e[-+]?\d+)\s*(?:[,\]}]|$)|-0\s*[,\]}])/i;

/** For each parsed object or array, the text of the numbers in it that print differently. */
const sources = new WeakMap<object, Map<string, string>>();

/** `JSON.parse`, except that an integer that a `number` would change becomes a `bigint`. */
export function parseJson(text: string): unknown {
  return UNUSUAL_NUMBER.test(text) ? json.parse(text, keepDigits) : JSON.parse(text);
}

/** `JSON.stringify`, with bigints, and with the numbers from `parseJson` as they were written. */
export function stringifyJson(value: unknown): string {
  try {
    return JSON.stringify(value, hasDigitsToRestore(value) ? restoreDigits : undefined);
  } catch (cause) {
    if (!(cause instanceof RangeError && cause.message.includes("call stack"))) throw cause;
    throw new RangeError(`it is nested more than ${DEEPEST_JSON} levels deep`, { cause });
  }
}

/** One text for all the ways to write a document: keys in order, no spaces, and the least escapes. */
export function canonicalJson(text: string): string {
  return stringifyJson(withSortedKeys(parseJson(text)));
}

function withSortedKeys(value: unknown): unknown {
  if (typeof value !== "object" || value === null) return value;
  if (Array.isArray(value)) return value.map(withSortedKeys);
  const entries = Object.entries(value).sort(([a], [b]) => a < b ? -1 : 1);
  return Object.fromEntries(entries.map(([key, item]) => [key, withSortedKeys(item)]));
}

function keepDigits(this: object, key: string, value: unknown, { source }: { source: string }) {
  if (typeof value !== "number" || String(value) === source) return value;
  if (/^-?\d+$/.test(source) && !isSameInteger(source, value)) return BigInt(source);
  sources.set(this, (sources.get(this) ?? new Map()).set(key, source));
  return value;
}

/** PostgreSQL prints 1e21 in full, and that is still the number that JavaScript stored. */
function isSameInteger(digits: string, value: number): boolean {
  return value.toLocaleString("en-US", { useGrouping: false }) === digits;
}

function restoreDigits(this: object, key: string, value: unknown): unknown {
  if (typeof value === "bigint") return json.rawJSON(String(value));
  const source = sources.get(this)?.get(key);
  return source !== undefined && Number(source) === value ? json.rawJSON(source) : value;
}

/** Looking first is much cheaper than a replacer. The depth limit ends a cycle. */
function hasDigitsToRestore(value: unknown, depth = 0): boolean {
  if (typeof value !== "object" || value === null) return typeof value === "bigint";
  if (depth > 100 || sources.has(value) || "toJSON" in value) return true;
  return Object.values(value).some((item) => hasDigitsToRestore(item, depth + 1));
}
