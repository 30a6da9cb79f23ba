import { IConnection } from "../../databases/mod.ts";
import { within } from "../../internal/within.ts";
import type { Container } from "../../ioc/mod.ts";

/** How long a request waits for a database that could not be opened the last time. */
const RETRY_WAIT_MS = 1000;

/** Why the database could not be opened. */
export interface Outage {
  readonly error: unknown;
}

/** Makes the function that opens the database before a request, so that `c.env.db` needs no await. */
export function databaseOpener(): (scope: Container) => Promise<Outage | undefined> | undefined {
  let outage: Outage | undefined;
  let wasOpened = false;

  return (scope) => {
    try {
      if (wasOpened) return void scope.resolve(IConnection);
    } catch {
      // It has been bound anew, or is opened for each scope.
    }
    return scope.hasBinding(IConnection) ? open(scope) : undefined;
  };

  async function open(scope: Container): Promise<Outage | undefined> {
    const attempt = scope.resolveAsync(IConnection).then(() => {
      wasOpened = true;
      return outage = undefined;
    }, (error) => outage = { error });
    if (!outage) return await attempt;
    // A silent host takes the whole connect timeout, which must not hold up every page each time.
    await within(RETRY_WAIT_MS, attempt);
    return outage;
  }
}
