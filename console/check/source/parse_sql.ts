import type { DialectName } from "../../../query_builders/dialect.ts";

// A literal specifier would make the parser a dependency of the tarball, which every app downloads.
// The version is exact, since rows/tree.ts describes its trees.
const VERSION = "0.64.0";

let loading: Promise<{ parse(sql: string, dialect: string): unknown[] }> | undefined;

/** A statement's syntax tree as JSON, or `null` if sqlparser cannot read it. */
export async function parseSql(sql: string, dialect: DialectName): Promise<string> {
  const parser = await (loading ??= load());
  try {
    const [tree = null] = parser.parse(sql, dialect);
    return JSON.stringify(tree, withoutNoise);
  } catch {
    return "null";
  }
}

/** Drops positions, and keeps the key of a node that has no value, such as `{ Varchar: undefined }`. */
function withoutNoise(this: object, key: string, value: unknown): unknown {
  if (/span|_token$/.test(key)) return undefined;
  return value ?? (Object.keys(this).length === 1 ? null : undefined);
}

async function load() {
  const { init, Parser } = await import(`npm:@guanmingchiu/sqlparser-ts@${VERSION}`);
  await init();
  return Parser;
}
