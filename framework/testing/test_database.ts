import { createHash } from "node:crypto";
import { readdirSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { engineOfUrl } from "../../databases/engines/engine_of.ts";
import type { DialectName } from "../../query_builders/mod.ts";
import type { ApexConfig } from "../apex_config.ts";
import type { TestEngine } from "./engines/engine.ts";
import { mysql } from "./engines/mysql.ts";
import { postgresql } from "./engines/postgresql.ts";
import { sqlite } from "./engines/sqlite.ts";

const ENGINES: Record<DialectName, TestEngine> = { mysql, postgresql, sqlite };

/** A migrated database that one test has to itself, until it is disposed of. */
export interface TestDatabase extends AsyncDisposable {
  readonly url: string;
  readonly engine: TestEngine;
  /** The same for all databases that the same migrations made. */
  readonly version: string;
}

/** Borrows a database on a URL's server. That URL's own database is never changed. */
export async function borrowDatabase(
  serverUrl: string,
  { paths }: ApexConfig,
  migrate: (url: string) => Promise<void>,
): Promise<TestDatabase> {
  const engine = ENGINES[engineOfUrl(serverUrl).dialect.name];
  const folders = [paths?.migrations ?? "migrations"].flat().map((folder) => resolve(folder));
  const files = folders.flatMap((folder) =>
    readdirSync(folder, { recursive: true, encoding: "utf8" }).sort().map((file) =>
      join(folder, file)
    )
  );
  const sources = files.map((file) =>
    Deno.statSync(file).isFile ? Deno.readTextFileSync(file) : ""
  );
  const prefix = `opulent_test_${digest(folders)}`;
  // The test files of a run share a process. The next run migrates again, as an import may differ.
  const version = digest([Deno.pid, files, sources]);
  const folder = paths?.cache ? resolve(paths.cache, "tests") : join(tmpdir(), prefix);

  const lent = Promise.withResolvers<string>();
  const returned = Promise.withResolvers<void>();
  const lending = engine.lend({ serverUrl, folder, prefix, version, migrate }, (url) => {
    lent.resolve(url);
    return returned.promise;
  });
  lending.catch(lent.reject);
  const giveBack = () => {
    returned.resolve();
    return lending;
  };
  return { url: await lent.promise, engine, version, [Symbol.asyncDispose]: giveBack };
}

function digest(value: unknown): string {
  return createHash("sha256").update(JSON.stringify(value)).digest("hex").slice(0, 16);
}
