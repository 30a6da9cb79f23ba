import assert from "node:assert/strict";
import { connect } from "../../databases/mod.ts";
import { source } from "../migrations/support.ts";
import { testEngines } from "../support/engines.ts";
import { ROOT, ROOT_URL, runDeno } from "../support/subprocess.ts";
import { tempDir } from "../support/temp_dir.ts";
import { testApex } from "./support.ts";

const ABC = {
  "migrations/a.ts": source("A"),
  "migrations/b.ts": source("B", { day: 2 }),
  "migrations/c.ts": source("C", { day: 3 }),
};

testApex("up, status and down tell what they do", ABC, async ({ apex, list }) => {
  assert.equal(
    (await apex("migrations:up --dry-run")).stdout,
    "Would run A\nWould run B\nWould run C\n",
  );
  const pending = await apex("migrations:status --check");
  assert.equal(pending.code, 1);
  assert.match(pending.stdout, /^Migration +State +Ran at \(UTC\)\nA +pending\n/);
  assert.deepEqual(list(), ["migrations"], "not even the database's file is made");

  const up = await apex("migrations:up --atomic");
  assert.match(up.stdout, /^(Running (\w)\nRan \2 in \d+ ms\n){3}$/);
  assert.deepEqual([up.code, up.stderr], [0, ""]);
  assert.equal((await apex("migrations:up")).stdout, "Nothing to run\n");
  const status = await apex("migrations:status --json --check");
  assert.equal(status.code, 0);
  const [{ ranAt, ...first }] = JSON.parse(status.stdout);
  assert.deepEqual(first, { name: "A", state: "applied", notice: null });
  assert.match(ranAt, /^\d{4}-.*Z$/);

  assert.equal((await apex("migrations:down --number 1 --dry-run")).stdout, "Would roll back C\n");
  assert.match(
    (await apex("migrations:down --number 1")).stdout,
    /^Rolling back C\nRolled back C in \d+ ms\n$/,
  );
  assert.match((await apex("migrations:down")).stdout, /Rolled back B[^]*Rolled back A/);
});

testApex("rolling back everything in production needs --force", ABC, async ({ apex, write }) => {
  await apex("migrations:up");
  write(".env", "ENV_NAME=Production");
  const env = { DATABASE_URL: "sqlite:app.db" };
  const refused = await apex("migrations:down", env);
  assert.deepEqual([refused.code, refused.stdout], [2, ""]);
  assert.match(refused.stderr, /production.*--force/);
  const blind = await apex("migrations:down", undefined, ["-RW", "--allow-env=DATABASE_URL"]);
  assert.match(blind.stderr, /--allow-env=ENV_NAME/);
  const unread = await apex("migrations:down", env, ["-RWE", "--deny-read=.env"]);
  assert.deepEqual([unread.code, unread.stdout], [2, ""]);
  assert.match(unread.stderr, /add --allow-read=\.env[^]*--force/);
  assert.match((await apex("migrations:down --number 1")).stdout, /Rolled back C/);
  assert.match((await apex("migrations:down --force")).stdout, /Rolled back B[^]*Rolled back A/);
});

testApex("a terminal is asked first, and gets colour unless NO_COLOR is set", ABC, async (app) => {
  // util-linux's `script` gives the command a terminal.
  if (Deno.build.os !== "linux") return;
  const onTerminal = async (command: string, answer: string, NO_COLOR: string, redirect = "") => {
    const line = [Deno.execPath(), "run", "-A", ...app.flags, `${ROOT}cli.ts`, command];
    await using child = new Deno.Command("script", {
      args: ["-qec", line.map((word) => `'${word}'`).join(" ") + redirect, "/dev/null"],
      cwd: app.path,
      env: { DATABASE_URL: "sqlite:app.db", ENV_NAME: "", NO_COLOR },
      stdin: "piped",
      stdout: "piped",
    }).spawn();
    const keyboard = child.stdin.getWriter();
    let screen = "";
    for await (const text of child.stdout.pipeThrough(new TextDecoderStream())) {
      const asked = screen.includes("[y/N]");
      screen += text;
      if (!asked && screen.includes("[y/N]")) {
        await keyboard.write(new TextEncoder().encode(answer));
      }
    }
    await keyboard.close().catch(() => {});
    return { screen, code: (await child.status).code };
  };
  assert.ok((await onTerminal("migrations:up", "", "")).screen.includes("\x1b[32mRan"));
  const declined = await onTerminal("migrations:down", "\n", "1", " > log");
  assert.equal(declined.code, 1);
  assert.match(declined.screen, /\nerror: Nothing was rolled back/);
  assert.match(
    (await onTerminal("migrations:down", "y\n", "1")).screen,
    /Rolled back C[^]*\nRolled back A/,
  );
});

testApex(
  "edited, missing and late migrations are reported, and the run goes on",
  ABC,
  async (app) => {
    const { apex, write, path } = app;
    await apex("migrations:up");
    write("migrations/a.ts", source("A", { up: ["CREATE TABLE a (n bigint)"] }));
    write("migrations/late.ts", source("Late"));
    Deno.removeSync(`${path}/migrations/b.ts`);
    const { code, stdout, stderr } = await apex("migrations:up");
    assert.equal(code, 0);
    assert.match(stdout, /Ran Late/);
    assert.match(
      stderr,
      /^warning: .*"A" was edited.*\nwarning: .*"B".*missing\nwarning: .*"Late" is older/,
    );
    assert.match((await apex("migrations:status")).stdout, /A +edited.*\nB +missing/);
    assert.equal((await apex("migrations:accept")).stdout, "Accepted A\n");
    assert.match((await apex("migrations:repair B --as pending")).stdout, /B: it is now forgotten/);
    assert.equal((await apex("migrations:status")).stderr, "");
  },
);

testApex("fix upgrades an old ledger, and is harmless again", ABC, async ({ apex, path }) => {
  {
    await using db = await connect(`sqlite:${path}/app.db`);
    await db.execute("CREATE TABLE executedmigrations (migration text primary key, dateran text)");
    await db.execute("INSERT INTO executedmigrations VALUES (?, '2018-01-01 10:00:00')", [
      "App\\A",
    ]);
  }
  assert.match((await apex("migrations:up")).stderr, /migrations:fix/);
  assert.match((await apex("migrations:fix")).stdout, /^Fixed/);
  assert.equal((await apex("migrations:fix")).stdout, "Nothing to fix\n");
  assert.match(
    (await apex("migrations:status")).stdout,
    /A +applied +2018-01-01 10:00:00\nB +pending/,
  );
});

testApex("a migration's services share its transaction", {
  "apex.config.ts": `
    import { DatabaseBootstrapper } from "${ROOT_URL}mod.ts";
    export default { bootstrappers: [DatabaseBootstrapper] };`,
  "bare.config.ts": "export default {};",
  "migrations/a.ts": `
    import { IConnection } from "${ROOT_URL}mod.ts";
    class Seeder {
      static inject = [IConnection];
      constructor(readonly db: IConnection) {}
    }
    export class A {
      static inject = [Seeder];
      static getCreationDate() { return new Date(0); }
      constructor(readonly seeder: Seeder) {}
      up() { console.log("in transaction:", this.seeder.db.inTransaction()); }
      down() { this.up(); }
    }`,
}, async ({ apex }) => {
  for (const line of ["migrations:up", "migrations:down --config bare.config.ts"]) {
    const { stdout, stderr } = await apex(line);
    assert.match(stdout, /in transaction: true/, stderr);
  }
});

testApex("flushing removes the caches and nothing else", {
  "apex.config.ts": 'export default { paths: { cache: "cache" } };',
  "bare.config.ts": "export default {};",
  "views/Home.fortune": "Hello",
  "render.ts": `
    import { createViews, FileCache } from "${ROOT_URL}views/mod.ts";
    createViews({ paths: ["views"], cache: new FileCache("cache/views") }).render("Home");`,
}, async ({ apex, script, write, list }) => {
  assert.equal((await apex("framework:flushcache")).code, 0, "no cache yet");
  assert.match((await apex("views:flush --config bare.config.ts")).stdout, /no "paths.cache"/);
  write("cache/views/notes.txt", "");
  write("cache/bootstrappers.json", "{}");
  for (const [command, left] of [["views:flush", 2], ["framework:flushcache", 1]] as const) {
    await script("render.ts", []);
    assert.equal(list("cache/views").length, 2);
    assert.equal((await apex(command)).code, 0);
    assert.deepEqual([list("cache/views"), list("cache").length], [["notes.txt"], left]);
  }
});

testEngines(
  "DATABASE_URL and --path are enough, with the least permissions",
  async ({ url, engine }) => {
    using folder = tempDir(ABC);
    const file = url.slice("sqlite:".length);
    const permissions = engine === "sqlite"
      ? [`--allow-read=migrations,${file}`, `--allow-write=${file}`]
      : ["--allow-read=migrations", `--allow-net=${new URL(url).host}`];
    const env = `--allow-env=DATABASE_URL${engine === "postgresql" ? ",PG*" : ""}`;
    const up = (flags: string[]) =>
      runDeno(["run", ...flags, `${ROOT}cli.ts`, "migrations:up", "--path", "migrations"], {
        cwd: folder.path,
        env: { DATABASE_URL: url },
      });
    for (const dropped of [...permissions, env]) {
      const { code, stderr } = await up([...permissions, env].filter((flag) => flag !== dropped));
      assert.equal(code, 1);
      assert.ok(stderr.includes(dropped.split("=")[0]), stderr);
    }
    const { code, stdout, stderr } = await up([...permissions, env]);
    assert.equal(code, 0);
    assert.match(
      stderr,
      /^warning: Cannot look for settings in \.env: add --allow-read=\.env.*\n$/,
    );
    assert.match(stdout, /Ran C/);
    assert.equal((await up([...permissions, env, "--allow-read=.env"])).stderr, "");
  },
);

testApex("status needs no right to write", ABC, async ({ apex }) => {
  await apex("migrations:up");
  const { code, stderr } = await apex("migrations:status --check", undefined, ["-RE"]);
  assert.equal(code, 0, stderr);
});
