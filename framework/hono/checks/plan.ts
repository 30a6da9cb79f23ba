import { findTargetHandler, isMiddleware, type RouterRoute } from "../deps.ts";
import { markerOf, type Rules } from "../route_settings.ts";

/** Hono's helpers that run other middleware, which may be a `withoutCsrf()`. */
const COMBINERS = ["every", "some", "except"];

/** How the checks fit into the handlers that match a request. */
export interface Plan {
  /** The index of the first handler that a refused request must not reach. */
  readonly stop: number;
  /** The changes of rules among the handlers, in their order. */
  readonly changes: readonly Partial<Rules>[];
  /** The index from which a request that an exempt route has passed on needs its token. */
  readonly endOfExemption?: number;
}

/** Whether a handler belongs to a route, as middleware from `use` does not. */
export function isRoute(step: RouterRoute): boolean {
  return step.method !== "ALL" || isFinal(step);
}

/** Whether a handler takes no `next`, so that nothing after it can run. */
export function isFinal({ handler }: RouterRoute): boolean {
  return !isMiddleware(findTargetHandler(handler));
}

/**
 * A refusal comes back through the middleware of the request's route, so that it is logged and gets
 * its CORS headers. It stops at the route's own handlers. It also stops at any middleware with a
 * narrower path than the route's: that one serves other routes, or is a mounted app.
 */
export function planFor(steps: readonly RouterRoute[]): Plan {
  const first = steps.findIndex(isRoute);
  const route = first >= 0 ? first : steps.length - 1;
  const end = endOfGroup(steps, route);
  const stranger = steps.findIndex((step, index) =>
    index < route && !rulesOf(step) && !covers(step.path, steps[route].path)
  );
  const csrfEnd = stranger >= 0 ? endOfGroup(steps, stranger) : end;
  const changes = steps.slice(0, end).flatMap((step, index) => {
    const rules = rulesOf(step);
    return rules && (index < csrfEnd || !("csrf" in rules)) ? [rules] : [];
  });
  const stop = stranger >= 0 ? stranger : firstOwnHandler(steps, route, end);
  return { stop, changes, endOfExemption: endOfExemption(steps) };
}

/** A route keeps its `withoutCsrf()` to itself. On a wildcard, or alone, that is meant for others. */
function endOfExemption(steps: readonly RouterRoute[]): number | undefined {
  let isPassedOn = false;
  for (let start = 0, end = 0; start < steps.length; start = end) {
    const group = steps.slice(start, end = endOfGroup(steps, start));
    const isExempt = group.some((step) => rulesOf(step)?.csrf === false);
    if (!isExempt && isPassedOn) return start;
    const isForOthers = !group.some(isRoute) || group[0].path.endsWith("*") || group.every(rulesOf);
    if (isExempt && isForOthers) return undefined;
    isPassedOn = isExempt;
  }
}

function rulesOf({ handler }: RouterRoute): Partial<Rules> | undefined {
  return markerOf(handler).rules;
}

/** The index after the handlers that were given for one method and path, from `start` on. */
function endOfGroup(steps: readonly RouterRoute[], start: number): number {
  const isSame = (step?: RouterRoute) =>
    step?.method === steps[start].method && step.path === steps[start].path;
  let end = start + 1;
  while (end < steps.length && !isFinal(steps[end - 1]) && isSame(steps[end])) end++;
  return end;
}

/** A route's combined middleware may still change the rules, so a refusal waits until it has run. */
function firstOwnHandler(steps: readonly RouterRoute[], start: number, end: number): number {
  const combined = steps.findLastIndex(({ handler }, index) =>
    index < end - 1 && COMBINERS.includes(findTargetHandler(handler).name)
  );
  return Math.max(start, combined + 1);
}

/** Of two paths that match one request, whether the first matches all that the second does. */
function covers(wide: string, narrow: string): boolean {
  const segments = narrow.split("/");
  return wide.split("/").every((segment, index) =>
    segment.endsWith("*") || segment.startsWith(":") || segment === segments[index]
  );
}
