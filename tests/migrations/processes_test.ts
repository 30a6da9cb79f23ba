import assert from "node:assert/strict";
import { dirname } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { WarmApex } from "../console/warm_apex.ts";
import { type EngineContext, testEngines } from "../support/engines.ts";
import { ROOT, runDeno, spawnDeno } from "../support/subprocess.ts";
import { tempDir } from "../support/temp_dir.ts";
import { holding, source, tables, watch } from "./support.ts";

const HANG =
  `if (Deno.env.get("HANG")) { console.log("hanging"); await new Promise((r) => setTimeout(r, 1e6)); };`;
const PRICES = source("Prices", {
  up: ["CREATE TABLE prices (n integer)", "INSERT INTO prices VALUES (1)"],
});
const DOUBLE = "UPDATE prices SET n = n * 2";

function project(url: string, files: Record<string, string>, permissions = ["-A"]) {
  const folder = tempDir(files);
  const args = (
    ...rest: string[]
  ) => ["run", ...permissions, `${ROOT}cli.ts`, ...rest, "--path", "."];
  const options = (env = {}) => ({ cwd: folder.path, env: { DATABASE_URL: url, ...env } });
  return {
    ...folder,
    run: (...rest: string[]) => runDeno(args(...rest), options()),
    start(command: string, env = {}) {
      const child = spawnDeno(args(command), options(env));
      const [out, errors] = [watch(child.stdout), watch(child.stderr)];
      const ended = Promise.all([child.status, out.ended, errors.ended])
        .then(([{ code }, stdout, stderr]) => ({ code, stdout, stderr }));
      const kill = (signal: Deno.Signal = "SIGKILL") => {
        child.kill(signal);
        return ended;
      };
      return {
        until: out.until,
        untilWarned: errors.until,
        ended,
        kill,
        [Symbol.asyncDispose]: () => child[Symbol.asyncDispose](),
      };
    },
  };
}

/** Leaves a SQLite database no right to a lock file beside it. */
const onlyTheFile = (url: string) => ["-R", "-E", `--allow-write=${url.slice("sqlite:".length)}`];

async function eightAtOnce({ db, url }: EngineContext, permissions?: string[]) {
  using app = project(url, {
    "a.ts": PRICES,
    "b.ts": source("Double", {
      day: 2,
      up: ["await new Promise((r) => setTimeout(r, 200));", DOUBLE],
    }),
    "c.ts": source("Again", { day: 3, up: [DOUBLE], transactional: permissions !== undefined }),
  }, permissions);
  const runs = await Promise.all(Array.from({ length: 8 }, () => app.run("migrations:up")));
  for (const { code, stderr } of runs) assert.equal(code, 0, stderr);
  assert.equal(runs.map(({ stdout }) => stdout).join("").match(/^Ran /gm)!.length, 3);
  assert.deepEqual(await db.query("SELECT n FROM prices"), [{ n: 4 }]);
}

testEngines("of eight processes at once, one runs each migration", async (context) => {
  await eightAtOnce(context);
  if (context.engine !== "sqlite") return;
  const left = [...Deno.readDirSync(dirname(context.url.slice("sqlite:".length)))];
  assert.deepEqual(left.filter(({ name }) => name.includes("lock")), []);
});

testEngines("eight processes that may write only the database take turns too", async (context) => {
  await eightAtOnce(context, onlyTheFile(context.url));
}, ["sqlite"]);

testEngines("with no lock file, a failure keeps what ran before it", async ({ db, url }) => {
  const files = { "a.ts": PRICES, "b.ts": source("Bad", { day: 2, up: [DOUBLE, "NONSENSE"] }) };
  using app = project(url, files, onlyTheFile(url));
  assert.match((await app.run("migrations:up")).stderr, /Cannot run migration "Bad"/);
  assert.deepEqual(await db.query("SELECT n FROM prices"), [{ n: 1 }]);
  app.write("b.ts", source("Apart", { day: 2, transactional: false }));
  assert.match((await app.run("migrations:up")).stderr, /--allow-write=.*-migrations\.lock/);
}, ["sqlite"]);

testEngines(
  "a waiting process says so, and goes on when the holder is killed",
  async ({ db, url }) => {
    using app = project(url, {
      "a.ts": PRICES,
      "b.ts": source("Double", { day: 2, up: [DOUBLE, HANG] }),
    });
    await using holder = app.start("migrations:up", { HANG: "1" });
    await holder.until("hanging");
    await using waiter = app.start("migrations:up");
    await waiter.until("Waiting for the lock");
    assert.match((await app.run("migrations:status")).stdout, /Prices +applied.*\nDouble +pending/);
    await holder.kill();
    const { code, stdout, stderr } = await waiter.ended;
    assert.equal(code, 0, stderr);
    assert.match(stdout, /^Waiting.*\nRunning Double\nRan Double/);
    assert.deepEqual(await db.query("SELECT n FROM prices"), [{ n: 2 }]);
  },
);

for (const transactional of [true, false]) {
  const name = `a kill after DDL ${
    transactional ? "in" : "outside"
  } a transaction is undone or reported`;
  testEngines(name, async ({ db, url, engine }) => {
    const up = ["CREATE TABLE a (n integer)", HANG];
    using app = project(url, { "a.ts": source("A", { up, transactional }) });
    await using victim = app.start("migrations:up", { HANG: "1" });
    await victim.until("hanging");
    await victim.kill();
    await using warm = new WarmApex([], { cwd: app.path });
    const apex = (...args: string[]) => warm.run([...args, "--path", "."], { DATABASE_URL: url });
    const next = await apex("migrations:up");
    if (transactional && engine !== "mysql") assert.match(next.stdout, /Ran A/, next.stderr);
    else {
      assert.equal(next.code, 1);
      assert.match(next.stderr, /"A" is half done: up\(\) was interrupted/);
      assert.match(
        (await apex("migrations:repair", "--as", "applied")).stdout,
        /A: it is now applied/,
      );
      assert.equal((await apex("migrations:status", "--check")).code, 0);
    }
    assert.deepEqual(await tables(db), ["a", "executedmigrations"]);
  });
}

testEngines(
  "a run whose session is lost fails, and the next goes on",
  async ({ db, url, engine }) => {
    const sql = engine === "mysql"
      ? "KILL CONNECTION_ID()"
      : "SELECT pg_terminate_backend(pg_backend_pid())";
    using app = project(url, {
      "a.ts": PRICES,
      "b.ts": source("Double", { day: 2, up: [DOUBLE, sql] }),
    });
    const { code, stderr } = await app.run("migrations:up");
    assert.equal(code, 1);
    assert.match(stderr, /^error: Cannot run migration "Double"/);
    app.write("b.ts", source("Double", { day: 2, up: [DOUBLE] }));
    assert.equal((await app.run("migrations:up")).code, 0);
    assert.deepEqual(await db.query("SELECT n FROM prices"), [{ n: 2 }]);
  },
  ["postgresql", "mysql"],
);

testEngines("a statement that fails unawaited fails its migration", async ({ url }) => {
  using app = project(url, {
    "a.ts": source("A", { up: ['this.connection.execute("NONSENSE");'] }),
  });
  const { code, stderr } = await app.run("migrations:up");
  assert.equal(code, 1);
  assert.match(stderr, /^error: A promise that was not awaited failed: .*NONSENSE.*\n$/);
  assert.match((await app.run("migrations:status")).stdout, /A +pending/);
});

testEngines("Ctrl-C stops a blocked run, and leaves its migration pending", async ({ db, url }) => {
  await db.execute("CREATE TABLE prices (n integer)");
  await using _report = await holding(db, "SELECT * FROM prices");
  using app = project(url, { "a.ts": source("A", { up: ["ALTER TABLE prices ADD m integer"] }) });
  await using run = app.start("migrations:up");
  await run.untilWarned("is blocked by session");
  const { code, stderr } = await run.kill("SIGINT");
  assert.equal(code, 1);
  assert.match(stderr, /error: Cannot run migration "A": (it was stopped|Cancelled)/);
  assert.deepEqual(await db.query("SELECT * FROM executedmigrations"), []);
}, ["postgresql", "mysql"]);

testEngines("the statement of a killed process ends with it", async ({ db, url }) => {
  const sleep = "SELECT pg_sleep(600)";
  using app = project(url, { "a.ts": source("A", { up: [sleep] }) });
  await using victim = app.start("migrations:up");
  const running = "SELECT 1 FROM pg_stat_activity WHERE datname = current_database() AND query = ?";
  while ((await db.query(running, [sleep])).length === 0) await delay(20);
  await victim.kill();
  app.write("a.ts", source("A"));
  assert.match((await app.run("migrations:up")).stdout, /Ran A/);
}, ["postgresql"]);

testEngines("a terminal shows the running statement and its time", async ({ url }) => {
  // util-linux's `script` gives the command a terminal.
  if (Deno.build.os !== "linux") return;
  using folder = tempDir({ "a.ts": source("A", { up: ["SELECT pg_sleep(1.2)"] }) });
  const command = `'${Deno.execPath()}' run -A '${ROOT}cli.ts' migrations:up --path .`;
  const { stdout } = await new Deno.Command("script", {
    args: ["-qec", command, "/dev/null"],
    cwd: folder.path,
    env: { DATABASE_URL: url, NO_COLOR: "1" },
  }).output();
  const lines = new TextDecoder().decode(stdout).split("\r\x1b[K");
  assert.ok(lines.some((line) => /^\d s \| SELECT pg_sleep\(1\.2\)$/.test(line)), lines.join("\n"));
  assert.match(lines.at(-1)!, /^Ran A/);
}, ["postgresql"]);
