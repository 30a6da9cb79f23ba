import type { Dialect, DialectName } from "../../query_builders/dialect.ts";
import type { Engine } from "./engine.ts";
import { mysql } from "./mysql.ts";
import { postgresql } from "./postgresql.ts";
import { sqlite } from "./sqlite.ts";

const ENGINES: Record<DialectName, Engine> = { postgresql, mysql, sqlite };

export function engineOf(dialect: Dialect): Engine {
  return ENGINES[dialect.name];
}
