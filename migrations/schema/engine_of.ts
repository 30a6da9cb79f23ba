import type { Dialect } from "../../query_builders/dialect.ts";
import { mysql } from "./mysql/engine.ts";
import { postgresql } from "./postgresql/engine.ts";
import type { SchemaEngine } from "./schema_engine.ts";
import { sqlite } from "./sqlite/engine.ts";

const ENGINES = { postgresql, mysql, sqlite };

export function schemaEngineOf(dialect: Dialect): SchemaEngine {
  return ENGINES[dialect.name];
}
