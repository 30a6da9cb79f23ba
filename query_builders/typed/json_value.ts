import type { JsonPath } from "../schema/json_path.ts";

/** The value at a path inside a JSON column, from `queries.is.at`. It can stand as a condition's column. */
export class JsonValue<Column extends string = string> {
  /** Made by `at`. */
  constructor(
    /** The column. */
    readonly column: Column,
    /** The keys and indexes that lead to the value. */
    readonly path: JsonPath,
  ) {}
}
