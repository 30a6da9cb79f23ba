import assert from "node:assert/strict";
import { resolve } from "node:path";
import { checkLinks } from "../../../console/check/check_links.ts";
import { Report } from "../../../console/check/report.ts";
import { Results } from "../../../console/check/rows/results.ts";
import { typeScriptIn } from "../../../console/check/source_files.ts";
import { SourceReader } from "../../../console/check/source_reader.ts";
import { checkSql } from "../../../console/check/sql/check_sql.ts";
import { tenantColumns } from "../../../console/check/sql/check_tenants.ts";
import { openInspector } from "../../../databases/inspector.ts";
import { SchemaBuilder } from "../../../migrations/mod.ts";
import { readSchema } from "../../../databases/mod.ts";
import { Routes } from "../../../framework/mod.ts";
import { model } from "../../fixtures/check/tenant_model.ts";
import { ID_COLUMN, testEngines } from "../../support/engines.ts";
import { ROOT } from "../../support/subprocess.ts";

// A line of these files that must be reported ends in `//! KIND`, and then the text that the report
// must point at, if that is the same on every engine. No other line may be reported.
const CASES = `${ROOT}tests/fixtures/check/cases`;
const MARK = /\/\/! (\w+)(?: (?!\/\/)(\S+))?/g;

testEngines("check reports each marked line, and no other", async ({ db, url, engine }) => {
  await db.execute(`CREATE TABLE users (${ID_COLUMN[engine]}, name text)`);
  await db.execute(`CREATE TABLE posts (${ID_COLUMN[engine]}, user_id integer, title text)`);
  await db.execute(`CREATE TABLE tags (${ID_COLUMN[engine]},
    name text NOT NULL, rank_no integer NOT NULL, uses integer NOT NULL DEFAULT 0)`);
  await new SchemaBuilder(db).createTable("bills", (t) => ({
    id: t.id(),
    status: t.enum(["open", "overdue"]),
    note: t.text().nullable(),
    due: t.instant(),
  }));
  await db.execute(`CREATE TABLE orders (id integer, shop_id integer);
    CREATE TABLE items (id integer, order_id integer)`);
  const files = typeScriptIn(CASES);
  await using reader = new SourceReader(ROOT);
  const found = await reader.facts(files);
  await using inspector = await openInspector(url);
  const report = new Report();
  const schema = await readSchema(db);
  const tenants = tenantColumns(model);
  const results = new Results(db.dialect, inspector, reader, schema);
  await checkSql(report, found, { dialect: db.dialect, inspector, schema, results, tenants });
  checkLinks(report, found.links, new Routes({ home: "/", post: "/posts/:id" }));

  const { faults, warnings, unjudged, silenced } = report;
  const kinds = Object.entries({ fault: faults, warning: warnings, unjudged, silenced });
  const reported = kinds.flatMap(([kind, all]) => all.map((each) => ({ ...each, kind })));
  const wrong: string[] = [];
  for (const file of files) {
    for (const [index, text] of report.textOf(file).split("\n").entries()) {
      const here = reported.filter(({ path, line }) =>
        resolve(path) === file && line === index + 1
      );
      const marks = [...text.matchAll(MARK)];
      const isRight = here.length === marks.length &&
        marks.every(([, kind, start = ""]) =>
          here.some((each) => each.kind === kind && text.startsWith(start, each.column - 1))
        );
      const said = here.map(({ kind, column, message }) => `${kind} at ${column}: ${message}`);
      if (!isRight) wrong.push(`${text.trim()} => ${said.join("; ") || "nothing"}`);
    }
  }
  assert.equal(wrong.join("\n"), "");
  assert.ok(faults.length > 50);
});
