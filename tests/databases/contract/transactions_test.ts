import assert from "node:assert/strict";
import {
  DeadlockException,
  type IConnection,
  SerializationException,
  TransactionException,
  UniqueViolationException,
} from "../../../databases/mod.ts";
import { allowImplicitCommits } from "../../../databases/session_control.ts";
import { contract, gate, insert, numbers, scalar, SERVERS, sessionId, stop } from "../support.ts";

const test = contract("transactions");

test("work is committed, or rolled back if it throws", async ({ db, other }) => {
  assert.equal(await db.transaction(() => insert(db, 1).then(() => "done")), "done");
  await assert.rejects(db.transaction(() => insert(db, 2).then(stop)), /Stop/);
  await assert.rejects(db.transaction(stop), /Stop/);
  assert.deepEqual(await numbers(other), [1]);
});

test("a failed savepoint undoes only its own writes", async ({ db, other }) => {
  await db.transaction(async () => {
    await insert(db, 1);
    const duplicate = db.transaction(() => insert(db, 2).then(() => insert(db, 1)));
    await assert.rejects(duplicate, UniqueViolationException);
    await db.transaction(async () => {
      await insert(db, 3);
      const failing = db.transaction(() => db.transaction(() => insert(db, 4)).then(stop));
      await assert.rejects(failing, /Stop/);
    });
  });
  assert.deepEqual(await numbers(other), [1, 3]);
});

test("unrelated work neither enters a transaction nor sees its writes", async ({ db }) => {
  const [written, finish] = [gate(), gate()];
  const failing = db.transaction(async () => {
    await insert(db, 1);
    written.resolve();
    await finish.promise.then(stop);
  });
  await written.promise;
  assert.equal(db.inTransaction(), false);
  assert.deepEqual(await numbers(db), []);
  const unrelated = insert(db, 2);
  finish.resolve();
  await Promise.all([assert.rejects(failing, /Stop/), unrelated]);
  assert.deepEqual(await numbers(db), [2]);
});

test("a handle belongs to its transaction wherever it is used", async ({ db }) => {
  const [handle, finish] = [Promise.withResolvers<IConnection>(), gate()];
  const failing = db.transaction((tx) => {
    handle.resolve(tx);
    return finish.promise.then(stop);
  });
  const tx = await handle.promise;
  await insert(tx, 1);
  await tx.transaction(() => insert(db, 2).then(() => insert(tx, 3)));
  assert.deepEqual(await numbers(tx), [1, 2, 3]);
  await assert.rejects(tx.close(), TransactionException);
  finish.resolve();
  await assert.rejects(failing, /Stop/);
  assert.deepEqual(await numbers(db), []);
});

test("handles and stragglers throw once the transaction has ended", async ({ db }) => {
  const late = gate();
  let straggler!: Promise<unknown>;
  const tx = await db.transaction((tx) => {
    straggler = late.promise.then(() => insert(db, 1));
    return tx;
  });
  late.resolve();
  await assert.rejects(straggler, TransactionException);
  await assert.rejects(insert(tx, 2), /has ended/);
  await assert.rejects(tx.transaction(() => {}), /has ended/);
  await assert.rejects(db.transaction(() => insert(tx, 3)), /has ended/);
  assert.equal(tx.inTransaction(), false);
  assert.deepEqual(await numbers(db), []);
});

test("parallel statements each get their own result, and fail together", async ({ db, other }) => {
  const all = Array.from({ length: 20 }, (_, n) => n);
  await db.transaction(async () => {
    await Promise.all(all.map((n) => insert(db, n)));
    const read = all.map((n) => scalar(db, "SELECT n FROM t WHERE n = ?", [n]));
    assert.deepEqual(await Promise.all(read), all);
  });
  let writes: Promise<unknown>[] = [];
  const failing = db.transaction(() => Promise.all(writes = [0, 30, 31].map((n) => insert(db, n))));
  await assert.rejects(failing, UniqueViolationException);
  await Promise.allSettled(writes);
  assert.deepEqual(await numbers(other), all);
});

test("parallel nested transactions do not undo each other", async ({ db, other }) => {
  await db.transaction(() =>
    Promise.allSettled([1, 2, 3, 4].flatMap((n) => [
      db.transaction(async () => {
        await insert(db, n);
        await insert(db, n + 10);
        if (n % 2 === 1) stop();
      }),
      insert(db, n + 20),
    ]))
  );
  assert.deepEqual(await numbers(other), [2, 4, 12, 14, 21, 22, 23, 24]);
});

test("a nested transaction that outlives its parent writes nothing", async ({ open }) => {
  const db = await open({ poolSize: 1 });
  for (const ending of [stop, () => {}]) {
    const [started, late] = [gate(), gate()];
    let nested!: Promise<unknown>;
    const outer = db.transaction(() => {
      nested = db.transaction(async () => {
        await insert(db, 1);
        started.resolve();
        await late.promise;
        await insert(db, 2);
      });
      return started.promise.then(ending);
    });
    await assert.rejects(outer, ending === stop ? /Stop/ : /still running/);
    // The session is someone else's by now, and the straggler's rollback must not touch it.
    await db.transaction(async () => {
      await insert(db, 9);
      late.resolve();
      await assert.rejects(nested, /has ended/);
      assert.deepEqual(await numbers(db), [9]);
      await db.execute("DELETE FROM t");
    });
  }
});

test("a nested transaction that waits for its parent's work fails", async ({ open }) => {
  const db = await open({ acquireTimeout: 20 });
  const stuck = db.transaction(() => {
    const nested = db.transaction((): Promise<unknown> => later);
    const later = insert(db, 1);
    return Promise.all([later, nested]);
  });
  await assert.rejects(stuck, /has been idle/);
}, { on: ["sqlite"] });

test("a swallowed error never passes for a commit that did not happen", async ({ db, engine }) => {
  const swallow = async (n: number) => {
    await insert(db, n);
    await insert(db, n).catch(() => {});
  };
  if (engine !== "postgresql") {
    await db.transaction(() => swallow(1));
    return assert.deepEqual(await numbers(db), [1]);
  }
  const aborted = (error: Error) =>
    error instanceof TransactionException && error.cause instanceof UniqueViolationException;
  await assert.rejects(db.transaction(() => swallow(1)), aborted);
  await assert.rejects(db.transaction(() => swallow(1).then(() => insert(db, 2))), aborted);
  await db.transaction(async () => {
    await assert.rejects(db.transaction(() => swallow(1)), aborted);
    await insert(db, 3);
  });
  assert.deepEqual(await numbers(db), [3]);
});

test("nothing runs on after a statement has ended the transaction", async ({ db }) => {
  const ended = db.transaction(async () => {
    await insert(db, 1);
    await assert.rejects(db.execute("ROLLBACK"), TransactionException);
    await assert.rejects(insert(db, 2), TransactionException);
  });
  await assert.rejects(ended, /A statement ended it/);
  assert.deepEqual(await numbers(db), []);
});

test("a statement that would commit the transaction is refused", async ({ db, engine }) => {
  await db.execute("CREATE TABLE u (n integer)");
  const implicit = [
    "TRUNCATE TABLE u",
    "/* tidy */ truncate u",
    "/*!50000 DROP TABLE u */",
    "DELETE FROM u; ALTER TABLE u ADD m integer",
    "CREATE INDEX i ON u (n)",
    "RENAME TABLE u TO v",
    "ANALYZE TABLE u",
    "LOCK TABLES u WRITE",
    "SET @a = 1, @@session.autocommit = 1",
    "SET STATEMENT max_statement_time = 9 FOR TRUNCATE u",
    "EXECUTE IMMEDIATE 'TRUNCATE u'",
    "START TRANSACTION",
    "BEGIN",
  ];
  for (const sql of ["COMMIT", "SELECT 1; commit", ...engine === "mysql" ? implicit : ["END"]]) {
    const failing = db.transaction(async () => {
      await insert(db, 1);
      await assert.rejects(db.execute(sql), /would commit what came before/, sql);
      assert.deepEqual(await numbers(db), [1]);
      stop();
    });
    await assert.rejects(failing, /Stop/);
    assert.deepEqual(await numbers(db), [], sql);
  }
  await db.transaction(() =>
    db.execute("CREATE TEMPORARY TABLE mine (n integer); INSERT INTO t SELECT length('; COMMIT')")
  );
  assert.deepEqual(await numbers(db), [8]);
}, { session: true });

test("a procedure that commits ends the transaction, and not as a rollback", async ({ db }) => {
  await db.execute("CREATE TABLE u (n integer); CREATE PROCEDURE empty_u() TRUNCATE u");
  const failing = db.transaction(async () => {
    db.afterRollback(stop);
    await insert(db, 1);
    await db.execute("CALL empty_u()").catch(() => {});
    await insert(db, 2);
  });
  await assert.rejects(
    failing,
    /^TransactionException: The transaction cannot go on.*may have comm/,
  );
  assert.deepEqual(await numbers(db), [1]);
}, { on: ["mysql"] });

test("where DDL is allowed to commit, the rest is still all or nothing", async ({ db }) => {
  const migrate = (work: () => Promise<unknown>) =>
    db.transaction(() => (allowImplicitCommits(db), work()));
  await migrate(() => db.transaction(() => db.execute("CREATE TABLE u (n integer)")));
  const failing = migrate(async () => {
    await insert(db, 1);
    await assert.rejects(db.execute("CREATE TABLE u (n integer)"), /exists/);
    await insert(db, 2).then(stop);
  });
  await assert.rejects(failing, /Stop/);
  const analysing = migrate(async () => {
    await db.query("ANALYZE TABLE t");
    await insert(db, 3).then(stop);
  });
  await assert.rejects(analysing, /Stop/);
  await assert.rejects(db.transaction(() => db.execute("DROP TABLE u")), /would commit/);
  assert.deepEqual(await numbers(db), [1]);
}, { on: ["mysql"] });

test("the isolation level holds for one transaction", async ({ open, other, engine }) => {
  const db = await open({ poolSize: 1 });
  let next = 0;
  const seesOthers = async () => {
    const before = await numbers(db);
    await insert(other, next++);
    return (await numbers(db)).length > before.length;
  };
  assert.equal(await db.transaction(seesOthers, { isolation: "read committed" }), true);
  assert.equal(await db.transaction(seesOthers), engine === "postgresql");
  assert.equal(await db.transaction(seesOthers, { isolation: "repeatable read" }), false);
  assert.equal(await db.transaction(seesOthers), engine === "postgresql");
}, { on: SERVERS });

test("bad options are refused", async ({ db }) => {
  await assert.rejects(db.transaction(stop, { isolation: "x; DROP" as never }), /is none of/);
  await assert.rejects(db.transaction(stop, { retries: -1 }), /whole number/);
  await db.transaction(async () => {
    await db.transaction(() => {}, { isolation: "serializable" });
    await assert.rejects(db.transaction(stop, { isolation: "read committed" }), /cannot change/);
  }, { isolation: "serializable" });
});

/** Two transactions that each lock one row and then want the other's. */
function crossed(db: IConnection, retries: number, guard = (write: Promise<unknown>) => write) {
  const locked = [gate(), gate()];
  return Promise.allSettled([0, 1].map((mine) =>
    db.transaction(async () => {
      await db.execute("UPDATE u SET hits = hits + 1 WHERE id = ?", [mine]);
      locked[mine].resolve();
      await locked[1 - mine].promise;
      await guard(db.execute("UPDATE u SET hits = hits + 1 WHERE id = ?", [1 - mine]));
      await insert(db, mine);
    }, { retries })
  ));
}

const COUNTERS = `CREATE TABLE u (id integer PRIMARY KEY, hits integer);
  INSERT INTO u VALUES (0, 0), (1, 0)`;

test("a deadlock's loser writes nothing, even if it ignores the error", async ({ db }) => {
  await db.execute(COUNTERS);
  const results = await crossed(db, 0, (write) => write.catch(() => {}));
  const [loser, ...others] = results.filter((result) => result.status === "rejected");
  assert.ok(loser.reason.cause instanceof DeadlockException, loser.reason);
  assert.deepEqual(others, []);
  assert.deepEqual(await numbers(db), [1 - results.indexOf(loser)]);
}, { on: SERVERS });

test("a deadlock is retried when asked, even inside another error", async ({ db }) => {
  await db.execute(COUNTERS);
  await crossed(db, 5, (write) => write.catch((cause) => Promise.reject(new Error("", { cause }))));
  assert.deepEqual(await db.query("SELECT hits FROM u"), [{ hits: 2 }, { hits: 2 }]);
  assert.deepEqual(await numbers(db), [0, 1]);
}, { on: SERVERS });

test("a serialisation failure is retried only as often as asked", async ({ db, other }) => {
  await db.execute(COUNTERS);
  let attempts = 0;
  const conflicting = (conflicts: number) => async () => {
    await db.query("SELECT * FROM u");
    if (attempts++ < conflicts) await other.execute("UPDATE u SET hits = hits + 1");
    await db.execute("UPDATE u SET hits = hits + 10");
  };
  const options = { isolation: "serializable", retries: 2 } as const;
  await assert.rejects(db.transaction(conflicting(9), options), SerializationException);
  assert.equal(attempts, 3);
  await db.transaction(conflicting(4), options);
  assert.equal(await scalar(db, "SELECT max(hits) FROM u"), 14);
  await assert.rejects(db.transaction(() => ++attempts && stop(), options), /Stop/);
  assert.equal(attempts, 6);
}, { on: ["postgresql"] });

test("outsideTransaction steps out on purpose", async ({ db, engine }) => {
  const failing = db.transaction(async (tx) => {
    await insert(db, 1);
    await tx.outsideTransaction(async (outside) => {
      assert.deepEqual([db.inTransaction(), await numbers(db), await numbers(tx)], [false, [], [
        1,
      ]]);
      if (engine !== "sqlite") return await insert(outside, 2);
      await assert.rejects(insert(db, 2), /one writer/);
      await assert.rejects(db.transaction(stop), /one writer/);
    });
    stop();
  });
  await assert.rejects(failing, /Stop/);
  assert.deepEqual(await numbers(db), engine === "sqlite" ? [] : [2]);
});

test("background work started outside a transaction outlives it", async ({ db }) => {
  const late = gate();
  const { job } = await db.transaction(() => ({
    job: db.outsideTransaction(() => late.promise.then(() => insert(db, 1))),
  }));
  const { next } = await db.withSession(async () => {
    await db.outsideTransaction(() => insert(db, 2));
    return { next: db.outsideTransaction(() => job.then(() => insert(db, 3))) };
  });
  late.resolve();
  await next;
  assert.deepEqual(await numbers(db), [1, 2, 3]);
});

test("withSession keeps one connection through its transactions", async ({ db, engine }) => {
  await db.withSession(async () => {
    await db.execute("CREATE TEMPORARY TABLE mine (n integer)");
    assert.equal(db.inTransaction(), false);
    await db.transaction(() => db.withSession(() => db.execute("INSERT INTO mine VALUES (1)")));
    await assert.rejects(db.transaction(() => db.execute("DELETE FROM mine").then(stop)), /Stop/);
    assert.equal(await scalar(db, "SELECT n FROM mine"), 1);
    if (engine === "sqlite") return;
    assert.equal(new Set(await Promise.all([db, db, db].map(sessionId))).size, 1);
  });
}, { session: true });

test("a misspelled option or a missing callback is refused before any commit", async ({ db }) => {
  const work = () => insert(db, 1);
  for (const options of [{ isolationLevel: "serializable" }, "serializable", null]) {
    await assert.rejects(db.transaction(work, options as never), {
      name: "TransactionException",
      message: /isolation, retries/,
    });
  }
  const notAFunction = { name: "TransactionException", message: /must be a function/ };
  await assert.rejects(db.transaction({ retries: 1 } as never, work as never), notAFunction);
  for (const add of [db.afterCommit, db.afterRollback]) {
    const calledTooSoon = db.transaction(async () => add.call(db, await work() as never));
    await assert.rejects(calledTooSoon, notAFunction);
  }
  assert.deepEqual(await numbers(db), []);
});
