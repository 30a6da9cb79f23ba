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

/** A path that a browser reads as another host, or that has a `.` or `..` segment. */
const LEADS_ELSEWHERE = /^\/\/|\/\.\.?(?:\/|$)/;

/** The URL of a named route. Its router must read the same values back from it. */
export function fillUrl(
  name: string,
  route: UrlTemplate | undefined,
  args: RouteArguments,
): string {
  if (!route) throw new FrameworkException(`There is no route named "${name}"`);
  const byName = new Map<string, RouteValue>();
  const byPosition: RouteValue[] = [];
  for (const arg of args) {
    if (typeof arg !== "object" || arg === null) byPosition.push(arg);
    else for (const [key, value] of Object.entries(arg)) byName.set(key, value);
  }

  let url = "";
  const used: [variable: string, text: string][] = [];
  for (const part of route.parts) {
    if (typeof part === "string") url += part;
    else if (part.name === undefined) url += part.isOptional ? "" : part.prefix + part.suffix;
    else {
      const value = byName.has(part.name) ? byName.get(part.name) : byPosition.shift();
      byName.delete(part.name);
      const text = textOf(name, part.name, value);
      if (!text && !part.isOptional) throw failure(name, `"${part.name}" has no value`);
      if (!text) continue;
      used.push([part.name, text]);
      const encoded = encodeURIComponent(text);
      url += part.prefix + (part.spansSegments ? encoded.replaceAll("%2F", "/") : encoded);
      url += part.suffix;
    }
  }
  url ||= "/";
  if (byPosition.length) throw failure(name, "there are more values than variables");
  if (used.length && !readsBack(route, url, used)) {
    throw failure(name, `${JSON.stringify(Object.fromEntries(used))} does not fit its pattern`);
  }
  return byName.size ? url + queryOf(name, byName) : url;
}

function readsBack(route: UrlTemplate, url: string, used: [string, string][]): boolean {
  const params = LEADS_ELSEWHERE.test(url) ? undefined : route.paramsOf(url);
  // A host name comes back in lower case, and a wildcard may not come back at all.
  return params !== undefined &&
    used.every(([key, text]) =>
      (params[key] ?? text) === text || params[key] === text.toLowerCase()
    );
}

function queryOf(name: string, values: Map<string, RouteValue>): string {
  const query = new URLSearchParams();
  for (const [key, value] of values) {
    if (value !== undefined && value !== null) query.set(key, textOf(name, key, value));
  }
  return query.size ? `?${query}` : "";
}

function textOf(name: string, key: string, value: unknown): string {
  if (value === undefined || value === null) return "";
  if (typeof value !== "object" && typeof value !== "function") return String(value).toWellFormed();
  throw failure(name, `"${key}" must be a string, a number or a boolean`);
}

function failure(name: string, problem: string): FrameworkException {
  return new FrameworkException(`Cannot make a URL for the route "${name}": ${problem}`);
}
