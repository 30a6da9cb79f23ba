import { FrameworkException } from "../framework_exception.ts";

/** A value for a variable of a route, or for its query. */
export type RouteValue = string | number | bigint | boolean | null | undefined;

/** Values in the order of a route's variables, or by name. Other names become the query. */
export type RouteArguments = (RouteValue | Readonly<Record<string, RouteValue>>)[];

/** Text, a variable, or a group of both. */
export type UrlPart = string | {
  readonly name?: string;
  /** The text around the variable, which is left out when the variable is. */
  readonly prefix: string;
  readonly suffix: string;
  readonly isOptional: boolean;
  /** Whether the value may hold slashes. */
  readonly spansSegments: boolean;
};

/** What a link needs to know of a route, whichever router it belongs to. */
export interface UrlTemplate {
  readonly parts: readonly UrlPart[];
  /** The decoded variables that the router reads from a URL, if that leads to this route. */
  paramsOf(url: string): Record<string, string> | undefined;
}

/** The variables that got a value, as a chain, which is cheaper to make than a list. */
interface Used {
  readonly variable: string;
  readonly text: string;
  readonly previous?: Used;
}

/** A path that a browser reads as another host, or that has a `.` or `..` segment. */
const LEADS_ELSEWHERE = /^\/\/|\/\.\.?(?:\/|$)/;

/** The URL of a named route. Its router must read the same values back from it. */
export function fillUrl(
  name: string,
  route: UrlTemplate | undefined,
  args: RouteArguments,
): string {
  if (!route) throw new FrameworkException(`There is no route named "${name}"`);
  // A page may have hundreds of links, and most give their values by position.
  const byName = args.some(isRecord) ? namedValues(args) : undefined;
  const byPosition = (byName ? args.filter((arg) => !isRecord(arg)) : args) as RouteValue[];

  let url = "";
  let position = 0;
  let used: Used | undefined;
  for (const part of route.parts) {
    if (typeof part === "string") url += part;
    else if (part.name === undefined) url += part.isOptional ? "" : part.prefix + part.suffix;
    else {
      const value = byName?.has(part.name) ? byName.get(part.name) : byPosition[position++];
      byName?.delete(part.name);
      const text = textOf(name, part.name, value);
      if (!text && !part.isOptional) throw failure(name, `"${part.name}" has no value`);
      if (!text) continue;
      used = { variable: part.name, text, previous: used };
      const encoded = Number.isSafeInteger(value) ? text : encode(text, part.spansSegments);
      url += part.prefix + encoded + part.suffix;
    }
  }
  url ||= "/";
  if (position < byPosition.length) throw failure(name, "there are more values than variables");
  if (used && !readsBack(route, url, used)) {
    throw failure(name, `${JSON.stringify(recordOf(used))} does not fit its pattern`);
  }
  return byName?.size ? url + queryOf(name, byName) : url;
}

function isRecord(arg: RouteArguments[number]): arg is Readonly<Record<string, RouteValue>> {
  return typeof arg === "object" && arg !== null;
}

function namedValues(args: RouteArguments): Map<string, RouteValue> {
  const values = new Map<string, RouteValue>();
  for (const arg of args) {
    if (isRecord(arg)) { for (const key of Object.keys(arg)) values.set(key, arg[key]); }
  }
  return values;
}

function encode(text: string, keepsSlashes: boolean): string {
  const encoded = encodeURIComponent(text);
  return keepsSlashes ? encoded.replaceAll("%2F", "/") : encoded;
}

function readsBack(route: UrlTemplate, url: string, used: Used): boolean {
  const params = LEADS_ELSEWHERE.test(url) ? undefined : route.paramsOf(url);
  // A wildcard may not come back at all, and a host name comes back in lower case.
  for (const variable in params) {
    let each: Used | undefined = used;
    while (each && each.variable !== variable) each = each.previous;
    const found = params[variable];
    if (each && found !== each.text && found !== each.text.toLowerCase()) return false;
  }
  return params !== undefined;
}

function recordOf(used?: Used): Record<string, string> {
  return used ? { ...recordOf(used.previous), [used.variable]: used.text } : {};
}

function queryOf(name: string, values: Map<string, RouteValue>): string {
  const query = new URLSearchParams();
  for (const [key, value] of values) {
    if (value !== undefined && value !== null) query.set(key, textOf(name, key, value));
  }
  return query.size ? `?${query}` : "";
}

function textOf(name: string, key: string, value: unknown): string {
  if (typeof value === "number") return "" + value;
  if (value === undefined || value === null) return "";
  if (typeof value !== "object" && typeof value !== "function") return String(value).toWellFormed();
  throw failure(name, `"${key}" must be a string, a number or a boolean`);
}

function failure(name: string, problem: string): FrameworkException {
  return new FrameworkException(`Cannot make a URL for the route "${name}": ${problem}`);
}
