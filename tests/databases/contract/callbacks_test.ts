import assert from "node:assert/strict";
import {
  AfterCommitException,
  ForeignKeyViolationException,
  TransactionException,
} from "../../../databases/mod.ts";
import { runsFirst } from "../../../databases/transactions/transaction.ts";
import { contract, insert, numbers, stop } from "../support.ts";

const test = contract("transaction callbacks");

test("they follow the fate of their own level", async ({ db }) => {
  const log: string[] = [];
  const watch = (name: string) => {
    db.afterCommit(() => log.push(`+${name}`));
    db.afterRollback(() => log.push(`-${name}`));
  };
  const work = async () => {
    watch("outer");
    await db.transaction(() => watch("kept"));
    await db.transaction(() => db.transaction(() => watch("undone")).then(stop)).catch(() => {});
    log.push("end");
  };
  await db.transaction(work);
  assert.deepEqual(log.splice(0), ["-undone", "end", "+outer", "+kept"]);
  await assert.rejects(db.transaction(() => work().then(stop)), /Stop/);
  assert.deepEqual(log, ["-undone", "end", "-kept", "-outer"]);
  assert.throws(() => db.afterCommit(stop), /outside a transaction/);
});

test("they can use the database, even with one connection", async ({ open }) => {
  const db = await open({ poolSize: 1 });
  await db.transaction(async () => {
    db.afterCommit(() => db.transaction(() => insert(db, 1)));
    await db.transaction(() => {
      db.afterRollback(() => insert(db, 2));
      stop();
    }).catch(() => {});
  });
  assert.deepEqual(await numbers(db), [1, 2]);
});

test("a failing afterCommit is told apart from a failed commit", async ({ db }) => {
  const log: string[] = [];
  const error = await db.transaction(async () => {
    db.afterCommit(stop);
    db.afterCommit(() => log.push("next"));
    db.afterRollback(() => log.push("rollback"));
    await insert(db, 1);
    return "result";
  }).catch((error) => error);
  assert.ok(error instanceof AfterCommitException);
  assert.deepEqual([error.result, error.errors, log], ["result", [new Error("Stop")], ["next"]]);
  assert.deepEqual(await numbers(db), [1]);
});

test("a failing afterRollback hides neither error", async ({ db }) => {
  const error = await db.transaction(() => {
    db.afterRollback(() => Promise.reject(new Error("Second")));
    stop();
  }).catch((error) => error);
  assert.ok(error instanceof TransactionException);
  assert.deepEqual((error.cause as AggregateError).errors, [
    new Error("Stop"),
    new Error("Second"),
  ]);
});

test("a COMMIT that fails counts as a rollback", async ({ db }) => {
  await db.execute("CREATE TABLE u (n integer REFERENCES t DEFERRABLE INITIALLY DEFERRED)");
  const log: string[] = [];
  const failing = db.transaction(async () => {
    db.afterCommit(() => log.push("commit"));
    db.afterRollback(() => log.push("rollback"));
    await insert(db, 1);
    await db.execute("INSERT INTO u VALUES (2)");
  });
  await assert.rejects(failing, ForeignKeyViolationException);
  assert.deepEqual([log, await numbers(db)], [["rollback"], []]);
}, { on: ["sqlite", "postgresql"] });

test("currentTransaction tells transactions apart, but not savepoints", async ({ db }) => {
  const current = () => db.currentTransaction();
  const [outer, inner] = await db.transaction(
    async () => [current(), await db.transaction(current)],
  );
  assert.ok(outer && outer === inner);
  assert.notEqual(await db.transaction(current), outer);
  assert.equal(current(), undefined);
  const states: unknown[] = [];
  for (const ending of [() => {}, stop]) {
    await db.transaction(() => {
      const status = current()!;
      const note = () => states.push(status.state);
      note();
      db.afterCommit(note);
      db.afterRollback(note);
      ending();
    }).catch(() => {});
  }
  assert.deepEqual(states, ["open", "committed", "open", "rolledBack"]);
});

test("callbacks that run first start together, and end before the others", async ({ db }) => {
  const steps: string[] = [];
  const slow = () => Promise.resolve().then(() => steps.push("slow"));
  const quick = () => steps.push("quick");
  [slow, quick].forEach(runsFirst);
  await db.transaction(() => {
    for (const callback of [() => steps.push("usual"), slow, quick]) db.afterCommit(callback);
  });
  assert.deepEqual(steps, ["quick", "slow", "usual"]);
}, { on: ["sqlite"] });
