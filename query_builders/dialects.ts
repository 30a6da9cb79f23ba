import type { Dialect, DialectName } from "./dialect.ts";
import { mysql } from "./mysql/dialect.ts";
import { postgresql } from "./postgresql/dialect.ts";
import { sqlite } from "./sqlite/dialect.ts";

/** The dialects by name. */
export const dialects: Readonly<Record<DialectName, Dialect>> = { postgresql, mysql, sqlite };
