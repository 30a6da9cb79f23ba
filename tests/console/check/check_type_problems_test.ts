import assert from "node:assert/strict";
import { Report } from "../../../console/check/report.ts";
import { problemsIn, withoutSchema } from "../../../console/check/type_problems.ts";
import { ROOT } from "../../support/subprocess.ts";
import { testWith } from "../../support/test_with.ts";

const asParameter = (type: string) =>
  `Argument of type '"x"' is not assignable to parameter of type '${type}'.`;
const SCHEMA = `{ readonly notes: { readonly columns: { readonly id: { ...; }; }; }; }`;

Deno.test("a problem of the model or of a typed query is cut to its sentences", () => {
  const problem = `{ problem: "No x1" | ... 16 more ... | "No \\"a\\""; }`;
  assert.equal(
    problemsIn(`Type 'typeof P' is not assignable to type 'typeof P & ${problem}'.
  Property 'problem' is missing in type 'typeof P' but required in type '${problem}'.`),
    'No x1\n  ... 16 more ...\n  No "a"',
  );
  assert.equal(
    problemsIn(
      `Argument of type 'InvalidSelect<"Unknown column: a" | "Unknown column: b", ${SCHEMA}\
, Source...' is not assignable to parameter of type 'string | IQuery'.`,
    ),
    "Unknown column: a\n  Unknown column: b",
  );
  assert.equal(problemsIn(asParameter('"Not Found" | "Unknown"')), undefined);
  assert.equal(
    withoutSchema(`'nick' does not exist in type 'TableCriteria<ShapeOf<${SCHEMA}>, "users">'.`),
    "'nick' does not exist in type 'TableCriteria<...>'.",
  );
});

testWith(["read"], "every sentence in the types of typed queries is recognized", () => {
  const folder = `${ROOT}query_builders/typed/types`;
  const sentences = [...Deno.readDirSync(folder)].flatMap(({ name }) =>
    Deno.readTextFileSync(`${folder}/${name}`).match(/(?<=`)[A-Z][a-z]+ [a-z][^`$\n]+(?=\$\{)/g) ??
      []
  );
  assert.ok(sentences.length > 10);
  for (const sentence of sentences) {
    assert.equal(problemsIn(asParameter(`"${sentence}"`)), sentence);
  }
});

Deno.test("the database does not repeat what a typed query says on the same line", () => {
  const report = new Report();
  for (const [path, type] of [["a.ts", '"Unknown column: x"'], ["b.ts", "number"]]) {
    const place = { path, start: 0 };
    report.addSqlFinding(place, { message: "no such column: x" }, place);
    report.addTypeError({ ...report.positionOf(place), message: asParameter(type) });
  }
  assert.deepEqual(
    report.faults.map(({ message }) => message),
    ["Unknown column: x", asParameter("number"), "no such column: x"],
  );
});
