import type { Dialect, DialectName } from "../../query_builders/dialect.ts";
import type { Engine } from "./engine.ts";
import { mysql } from "./mysql/engine.ts";
import { postgresql } from "./postgresql/engine.ts";
import { sqlite } from "./sqlite/engine.ts";

const ENGINES: Readonly<Record<DialectName, Engine>> = { postgresql, mysql, sqlite };

/** The engine that speaks a dialect. */
export function engineOf(dialect: Dialect): Engine {
  return ENGINES[dialect.name];
}
