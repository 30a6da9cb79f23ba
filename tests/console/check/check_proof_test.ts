import assert from "node:assert/strict";
import { Report } from "../../../console/check/report.ts";
import { SourceReader } from "../../../console/check/source_reader.ts";
import { checkSql } from "../../../console/check/sql/check_sql.ts";
import { openInspector } from "../../../databases/inspector.ts";
import { connect, type IConnection } from "../../../databases/mod.ts";
import { InvalidQueryException } from "../../../query_builders/mod.ts";
import type { Finding } from "../../../views/checking/finding.ts";
import * as statements from "../../fixtures/check/app/statements.ts";
import { testEngines } from "../../support/engines.ts";
import { ROOT } from "../../support/subprocess.ts";

const FILE = `${ROOT}tests/fixtures/check/app/statements.ts`;
const GIVEN = { id: 1, text: "some text", time: new Date("2024-01-02T03:04:05Z") };

const CELLS = { integer: 1, text: "1", boolean: true, timestamp: GIVEN.time };
type Columns = Record<string, keyof typeof CELLS>;

const TABLES: Record<string, Columns> = {
  users: { id: "integer", name: "text", email: "text" },
  posts: {
    id: "integer",
    user_id: "integer",
    title: "text",
    views: "integer",
    published: "boolean",
    created_at: "timestamp",
  },
};

/** The table without a column, with it renamed, and with it of another type. */
function* changesOf(columns: Columns): Generator<[string, Columns]> {
  for (const [name, type] of Object.entries(columns)) {
    const { [name]: _, ...rest } = columns;
    yield [`drop ${name}`, rest];
    yield [`rename ${name}`, { ...rest, renamed: type }];
    yield [`retype ${name}`, { ...columns, [name]: type === "integer" ? "text" : "integer" }];
  }
}

/** Makes a table anew with one row, which is the same as altering it and works on every engine. */
async function recreate(db: IConnection, table: string, columns: Columns): Promise<void> {
  const types = Object.values(columns);
  const list = Object.entries(columns).map((column) => column.join(" "));
  await db.execute(`DROP TABLE IF EXISTS ${table}; CREATE TABLE ${table} (${list})`);
  const row = types.map((type) => CELLS[type]);
  await db.execute(`INSERT INTO ${table} VALUES (${types.map(() => "?")})`, row);
}

/** Runs a statement and undoes it. Gives its error, if it fails. */
async function failureOf(db: IConnection, run: typeof statements.visit): Promise<unknown> {
  const undo = new Error("Undo");
  const error = await db.transaction((tx) => run(tx, GIVEN).then(() => Promise.reject(undo)))
    .catch((error) => error);
  // The database ran it. A typed query's stale column type is for the check of the schema file.
  const isUnreadable = error instanceof InvalidQueryException && /^Cannot read/.test(error.message);
  return error === undo || isUnreadable ? undefined : error;
}

/** The exports that findings stand in. */
function namesOf(findings: Finding[], text: string): Set<string> {
  const lines = text.split("\n");
  const start = (line: number) => lines.slice(0, line).findLast((each) => /^export/.test(each))!;
  return new Set(findings.map(({ line }) => /\w+(?=:)/.exec(start(line))![0]));
}

testEngines("check finds just the statements that a change breaks", async ({ url, engine }) => {
  await using reader = new SourceReader(ROOT);
  const found = await reader.facts([FILE]);
  await using db = await connect(url, { statementCacheSize: 0 });
  for (const [table, columns] of Object.entries(TABLES)) await recreate(db, table, columns);
  const tally = { found: 0, unjudged: 0, missed: [] as string[], false: [] as string[] };

  async function compare(change: string): Promise<void> {
    await using inspector = await openInspector(url);
    const report = new Report();
    await checkSql(report, found, { dialect: db.dialect, inspector });
    const faulty = namesOf(report.faults, report.textOf(FILE));
    const unjudged = namesOf(report.unjudged, report.textOf(FILE));
    if (change === "none") assert.deepEqual([...faulty, ...unjudged], ["dynamic"]);
    for (const [name, run] of Object.entries(statements)) {
      const error = await failureOf(db, run);
      if (change === "none") assert.ifError(error);
      if (!error) faulty.has(name) && tally.false.push(`${change}: ${name}`);
      else if (faulty.has(name)) tally.found++;
      else if (unjudged.has(name)) tally.unjudged++;
      else tally.missed.push(`${change}: ${name}: ${error}`);
    }
  }

  await compare("none");
  for (const [table, columns] of Object.entries(TABLES)) {
    for (const [change, changed] of changesOf(columns)) {
      await recreate(db, table, changed);
      await compare(`${table}: ${change}`);
    }
    await recreate(db, table, columns);
  }
  console.log(
    `${engine}: ${tally.found} found, ${tally.missed.length} missed, ${tally.false.length} false, ` +
      `${tally.unjudged} failed that were listed as not judged`,
  );
  assert.deepEqual({ missed: tally.missed, false: tally.false }, { missed: [], false: [] });
  assert.ok(tally.found > 100);
});
