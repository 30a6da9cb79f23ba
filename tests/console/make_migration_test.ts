import assert from "node:assert/strict";
import { runDeno } from "../support/subprocess.ts";
import { testApex } from "./support.ts";

testApex(
  "made migrations are clean, and run in the order made",
  {},
  async ({ apex, path, list }) => {
    const long = "AddAVeryLongNameThatDoesNotFitOnOneLineOfEightyColumns";
    for (const name of ["Zebra", "add_AB-test", long]) {
      assert.match(
        (await apex(`make:migration ${name}`)).stdout,
        /^Created migrations.\d{14}_\w+\.ts\n$/,
      );
    }
    assert.ok(list("migrations").some((name) => name.endsWith("_add_ab_test_migration.ts")));
    for (const check of [["fmt", "--check"], ["lint"]]) {
      const { code, stderr } = await runDeno([...check, "migrations"], { cwd: path });
      assert.equal(code, 0, stderr);
    }
    assert.match(
      (await apex("migrations:up")).stdout,
      RegExp(`Ran Zebra[^]*Ran AddABTest[^]*Ran ${long}`),
    );
    const down = await apex("migrations:down", undefined, ["--allow-read=.", "-WE"]);
    assert.match(down.stderr, /it has no down\(\)/);
  },
);

testApex("a name that is bad or in use makes no file", {
  "apex.config.ts": 'export default { paths: { migrations: ["first", "second"] } };',
  "second/old.ts": "export class Taken { half written",
}, async ({ apex, list }) => {
  for (const name of ["../Up", "1st", "a;b", "Migration", "date", "_"]) {
    assert.equal((await apex(`make:migration ${name}`)).code, 2, name);
  }
  const taken = await apex("make:migration taken");
  assert.equal(taken.code, 1);
  assert.match(taken.stderr, /"Taken": it already exists in ".*old\.ts"/);
  assert.match((await apex("make:migration Free", {}, ["-R"])).stderr, /--allow-write=first/);
  assert.deepEqual(list(), ["apex.config.ts", "second"]);
  assert.match((await apex("make:migration Free")).stdout, /^Created first/);
});
