import { parseInstant } from "../../internal/instants.ts";
import { canonicalJson } from "../../internal/json.ts";
import { toGlob } from "../schema/patterns.ts";

/**
 * The SQL functions that the codec calls on SQLite. Each connection registers them. None may throw,
 * since Deno 2.9.6 then never returns from the statement.
 */
export const sqliteFunctions: Record<string, (value: unknown) => string | null> = {
  // SQLite's own `json()` keeps the order of keys, and each escape as it was written.
  opulent_json(value) {
    try {
      return value === null ? null : canonicalJson(String(value));
    } catch {
      // What is not JSON equals no document.
      return null;
    }
  },
  // SQLite does not know a zone such as `UTC`, `+00` or `+0530`.
  opulent_time: (text) => typeof text === "string" ? parseInstant(text).toJSON() : null,
  opulent_glob: (pattern) => pattern === null ? null : toGlob(String(pattern)),
};
