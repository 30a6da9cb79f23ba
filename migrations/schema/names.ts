import { createHash } from "node:crypto";
import { inspect } from "node:util";
import { MigrationException } from "../migration_exception.ts";
import { isText } from "./column_spec.ts";
import type { SchemaEngine } from "./schema_engine.ts";

/** PostgreSQL's limit in bytes, and the lowest of the engines'. */
export const LONGEST_NAME = 63;

export function checkNewName(engine: SchemaEngine, name: string): string {
  const fault = isText(name) && name !== "" ? engine.faultInName?.(name) : "it is not plain text";
  if (fault === undefined) return name;
  throw new MigrationException(`${inspect(name)} cannot be a name: ${fault}`);
}

/** Whether some engine would take two names for one. */
export function clash(a: string, b: string): boolean {
  return a.toLowerCase() === b.toLowerCase();
}

/**
 * A name such as `articles_slug_unique`. A long one is cut and given a hash. It gets a number if it
 * is taken, for example by an index of a table or column that was renamed.
 */
export function makeName(
  parts: readonly string[],
  suffix: string,
  isTaken: (name: string) => boolean,
): string {
  for (let number = 1;; number++) {
    const stem = [...parts, ...number > 1 ? [number] : []].join("_");
    const name = fit(stem, `_${suffix}`);
    if (!isTaken(name)) return name;
  }
}

function fit(stem: string, ending: string): string {
  if (byteLength(stem + ending) <= LONGEST_NAME) return stem + ending;
  const tail = `_${createHash("sha256").update(stem).digest("hex").slice(0, 8)}${ending}`;
  const { read } = new TextEncoder().encodeInto(stem, new Uint8Array(LONGEST_NAME - tail.length));
  return stem.slice(0, read) + tail;
}

export function byteLength(text: string): number {
  return new TextEncoder().encode(text).length;
}
