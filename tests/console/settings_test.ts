import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { source, tables } from "../migrations/support.ts";
import { testEngines } from "../support/engines.ts";
import { ROOT, ROOT_URL, runDeno } from "../support/subprocess.ts";
import { tempDir } from "../support/temp_dir.ts";
import { testWith } from "../support/test_with.ts";
import { testApex } from "./support.ts";

const test = (name: string, fn: () => Promise<void>) =>
  testWith(["read", "write", "run", "env"], name, fn);

/** What each file sets, or its error. */
async function load(files: (string | Uint8Array)[], env = {}): Promise<unknown[]> {
  using folder = tempDir({ ...files } as object as Record<string, string>);
  const script = folder.write(
    "load.ts",
    `
    import { loadEnvFile } from "${ROOT_URL}framework/env_file.ts";
    const names = ["X_A", "X_B"];
    console.log(JSON.stringify(Deno.args.map((file) => {
      try { loadEnvFile(file); } catch (error) { return error.message; }
      const values = names.map((name) => Deno.env.get(name));
      names.forEach((name) => Deno.env.delete(name));
      return values;
    })));`,
  );
  const args = ["run", "-R", "--allow-env=X_*", script, ...Object.keys(files)];
  return JSON.parse((await runDeno(args, { cwd: folder.path, env })).stdout);
}

test("a .env file reads the same however it was saved", async () => {
  const clean = "X_A=é1\n# A comment\n\nX_B=two words\n";
  const files = [
    clean,
    `\ufeff${clean.replaceAll("\n", "\r\n")}`,
    clean.replaceAll("\n", "\r").trim(),
    `X_A="é1" # note\n  export X_B = 'two words'  `,
    "X_A=old\nX_A= é1 # note\nNOT_ALLOWED=1\nX_B=two words\t",
  ];
  assert.deepEqual(await load(files), files.map(() => ["é1", "two words"]));
});

test("a .env file means what it does to Deno's --env-file", async () => {
  const files = [
    "X_A=pa#ss\nX_B='pa#ss $X_A'",
    String.raw`X_A="a\nb # c"` + "\n" + String.raw`X_B='C:\new'`,
    'X_A="one\ntwo"\nX_B= # none',
    "not a setting\nexport X_A=a=b\nX_B=",
  ];
  using folder = tempDir({ ...files } as object as Record<string, string>);
  const show = 'console.log(JSON.stringify([Deno.env.get("X_A"), Deno.env.get("X_B")]))';
  const byDeno = files.map(async (_, file) =>
    JSON.parse((await runDeno(["eval", `--env-file=${file}`, show], { cwd: folder.path })).stdout)
  );
  assert.deepEqual(await load(files), await Promise.all(byDeno));
});

test("the real environment wins over a .env file, even with an empty value", async () => {
  assert.deepEqual(await load(["X_A=file\nX_B=file"], { X_A: "real", X_B: "" }), [["real", ""]]);
});

test("a .env file that is not UTF-8 text is an error that does not quote it", async () => {
  const files = [
    Buffer.from("X_A=é", "latin1"),
    Buffer.from("\ufeffX_A=secret", "utf16le"),
    Buffer.from("X_A=secret", "utf16le"),
  ];
  assert.deepEqual(
    await load(files),
    files.map((_, file) => `Cannot read "${file}": save it as UTF-8 text`),
  );
});

test("the DB_ settings make a URL, or say what is wrong", async () => {
  const cases: [Record<string, string>, string | RegExp][] = [
    [{}, "sqlite:config.db"],
    [{ DATABASE_URL: "", DB_PASSWORD: "x" }, "sqlite:config.db"],
    [{ DATABASE_URL: "sqlite:a.db", DB_HOST: "h" }, "sqlite:a.db"],
    [{ DB_HOST: "h", DB_NAME: "n" }, "postgres://h/n"],
    [
      { DB_HOST: "::1", DB_PORT: "5", DB_USER: "a@b", DB_PASSWORD: " p/#%" },
      "postgres://a%40b:%20p%2F%23%25@[::1]:5/",
    ],
    [
      { DB_DRIVER: "Opulence\\Databases\\Adapters\\Pdo\\MySql\\Driver", DB_HOST: "h" },
      "mysql://h/",
    ],
    [{ DB_DRIVER: "deno_mysql", DB_HOST: "h" }, "mysql://h/ deno_mysql"],
    [{ DB_DRIVER: "deno-postgres", DATABASE_URL: "postgres://h/" }, "postgres://h/ deno-postgres"],
    [{ DB_DRIVER: "sqlite", DB_NAME: "a.db" }, "sqlite:a.db"],
    [{ DB_HOST: "h", DB_NAME: " " }, /DB_NAME is empty/],
    [{ DB_DRIVER: "oracle" }, /DB_DRIVER is "oracle"/],
    [{ DB_DRIVER: "mysql" }, /set DB_HOST/],
    [{ DB_DRIVER: "sqlite" }, /set DB_NAME/],
    [{ DB_HOST: "h", DB_PORT: "70000" }, /DB_PORT is "70000"/],
    [{ DB_HOST: "h:5432" }, /Put a port in DB_PORT/],
  ];
  const { stdout } = await runDeno([
    "eval",
    `
    import { databaseSettings } from "${ROOT_URL}framework/open_database.ts";
    for (const env of ${JSON.stringify(cases.map(([env]) => env))}) {
      for (const name in env) Deno.env.set(name, env[name]);
      try { console.log("%s", Object.values(databaseSettings({ connection: "sqlite:config.db" })).join(" ")); }
      catch (error) { console.log(error.message); }
      for (const name in env) Deno.env.delete(name);
    }`,
  ]);
  const lines = stdout.split("\n");
  cases.forEach(([, expected], index) =>
    typeof expected === "string"
      ? assert.equal(lines[index], expected)
      : assert.match(lines[index], expected)
  );
});

testEngines("the DB_ settings in a .env file reach the database", async ({ db, url, engine }) => {
  const { hostname, port, pathname, username, password } = new URL(url);
  const lines = engine === "sqlite"
    ? ["DB_DRIVER=sqlite", `DB_NAME='${url.slice("sqlite:".length)}'`]
    : [
      engine === "mysql" ? "DB_DRIVER=mysql" : "",
      `DB_HOST=${hostname}`,
      `DB_PORT=${port}`,
      `DB_NAME="${pathname.slice(1)}"`,
      `DB_USER=${username}`,
      `DB_PASSWORD='${decodeURIComponent(password)}'`,
    ];
  using folder = tempDir({ ".env": `\ufeff${lines.join("\r\n")}`, "migrations/a.ts": source("A") });
  const { stderr } = await runDeno(["run", "-A", `${ROOT}cli.ts`, "migrations:up"], {
    cwd: folder.path,
  });
  assert.deepEqual(await tables(db), ["a", "executedmigrations"], stderr);
});

testApex("with no database set, the command says what to set", {
  "migrations/a.ts": source("A"),
  "other.env": "DATABASE_URL=sqlite:other.db",
}, async ({ apex, list }) => {
  const { code, stderr } = await apex("migrations:up", {});
  assert.equal(code, 1);
  assert.match(stderr, /DATABASE_URL.*DB_HOST.*apex\.config\.ts/);
  assert.match(
    (await apex("migrations:up", {}, ["-E"])).stderr,
    /--allow-read=\.env[^]*--allow-read=.*apex\.config/,
  );
  assert.match((await apex("migrations:up --env-file absent", {})).stderr, /Cannot read "absent"/);
  await apex("migrations:up --env-file other.env", {});
  assert.ok(list().includes("other.db"));
});
