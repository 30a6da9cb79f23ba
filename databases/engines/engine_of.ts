import type { Dialect, DialectName } from "../../query_builders/dialect.ts";
import { cannotConnect } from "../database_exception.ts";
import type { Engine } from "./engine.ts";
import { mysql } from "./mysql/engine.ts";
import { postgresql } from "./postgresql/engine.ts";
import { sqlite } from "./sqlite/engine.ts";

const ENGINES: Record<DialectName, Engine> = { sqlite, postgresql, mysql };

export function engineOf(dialect: Dialect): Engine {
  return ENGINES[dialect.name];
}

/** The engine that has a scheme or a driver of this name. */
export function engineNamed(name: string): Engine | undefined {
  return Object.values(ENGINES).find(({ schemes, drivers }) =>
    [...schemes, ...drivers].includes(name)
  );
}

export function engineOfUrl(url: string): Engine {
  if (typeof url === "object") throw cannotConnect("the URL must be a string");
  const scheme = /^(\w+):/.exec(url)?.[1].toLowerCase() ?? "";
  const engines = Object.values(ENGINES);
  const engine = engines.find(({ schemes }) => schemes.includes(scheme));
  if (engine) return engine;
  // Without the slashes, what stands before the colon may be a user or a password.
  const given = /^[\w+.-]+:\/\//.exec(url)?.[0];
  const starts = engines.map(({ schemes, embedded }) => schemes[0] + (embedded ? ":" : "://"));
  throw cannotConnect(
    `the URL must start with ${starts.slice(0, -1).join(", ")} or ${starts.at(-1)}` +
      (given ? `, not ${given}` : ""),
  );
}

/** The absolute path of the file that a URL names; `null` for a database in memory or on a server. */
export function filePathOf(url: string): string | null {
  const engine = engineOfUrl(url);
  return engine.embedded ? engine.locate(url, engine.drivers[0]).filePath : null;
}
