import assert from "node:assert/strict";
import manifest from "../../deno.json" with { type: "json" };
import { COMMAND_TABLE } from "../../console/command_table.ts";
import { redact } from "../../console/output/redact.ts";
import { source } from "../migrations/support.ts";
import { ROOT_URL } from "../support/subprocess.ts";
import { testApex } from "./support.ts";

const CONSOLE = new URL("console/mod.ts", ROOT_URL);
const GREET = `
  import { defineCommand, UsageException } from "${CONSOLE}";
  export const commands = [defineCommand({
    name: "greet",
    description: "Say hello",
    arguments: { name: { description: "Whom" }, title: { description: "As", optional: true } },
    options: {
      tag: { type: "string", multiple: true, description: "Tags" },
      maxTimes: { type: "count", description: "How often" },
      loud: { type: "boolean", description: "Shout" },
    },
    async action({ name, title, tag, maxTimes, loud }, { config, print }) {
      if (name === "nobody") throw new UsageException("Name somebody");
      if (name === "three") return 3;
      print(JSON.stringify([name, title, tag, maxTimes, loud, (await config()).connection]));
    },
  })];
  export default { connection: "sqlite:config.db" };`;

testApex(
  "the help lists each command, and each command's flags",
  {},
  async ({ apex, frontEnd }) => {
    for (const line of ["", "--help", "help"]) {
      const { code, stdout } = await apex(line);
      assert.equal(code, 0);
      for (const { name } of COMMAND_TABLE) assert.ok(stdout.includes(name), name);
      assert.equal(stdout.includes("completions"), frontEnd === "cliffy");
    }
    const { code, stdout } = await apex("migrations:down --config a.ts -h");
    assert.equal(code, 0);
    assert.match(stdout, /--number +<n>.*How many[^]*--dry-run[^]*--verbose/);
  },
);

testApex("wrong usage exits 2 with one line, and touches nothing", {}, async ({ apex, list }) => {
  const mistakes: [string | string[], RegExp][] = [
    ["migrations:upp", /Unknown command "migrations:upp"/],
    ["--nonsense", /Unknown option "--nonsense"/],
    ["migrations:up --dryrun", /Unknown option "--dryrun"/],
    ["migrations:up --path", /--path/],
    ["migrations:up --path --dry-run", /--path needs a value/],
    ["migrations:down --force=false", /--force/],
    ["migrations:down 2", /argument/i],
    ["migrations:down -- 2", /Unexpected argument "2"/],
    ["migrations:down --number 0", /whole number from 1, not "0"/],
    ["migrations:down --number abc", /not "abc"/],
    ["migrations:down --number=-1", /not "-1"/],
    ["migrations:down --number 1e1", /not "1e1"/],
    ["migrations:down --number=", /--number/],
    [["migrations:down", "--number", ""], /--number/],
    ["migrations:down --number 1 --number 2", /--number/],
    ["migrations:repair --as done", /applied or pending/],
    ["make:migration", /Missing argument/],
  ];
  for (const [line, message] of mistakes) {
    const { code, stdout, stderr } = await apex(line);
    assert.deepEqual([code, stdout], [2, ""], `${line}: ${stderr}`);
    assert.match(stderr, /^error: .*\n$/);
    assert.match(stderr, message);
  }
  assert.deepEqual(list(), []);
});

testApex("a failure exits 1, with a stack only when verbose", {
  "migrations/a.ts": source("A", { up: ["throw new RangeError('Out of luck');"] }),
}, async ({ apex }) => {
  const quiet = await apex("migrations:up");
  assert.deepEqual([quiet.code, quiet.stderr], [
    1,
    'error: Cannot run migration "A": Out of luck\n',
  ]);
  const verbose = await apex("--verbose migrations:up");
  assert.equal(verbose.code, 1);
  assert.match(verbose.stderr, /Caused by RangeError: Out of luck\n +at A\.up .*a\.ts/);
});

testApex("no error shows the password", {
  "migrations/a.ts": source("A", { up: ["throw new Error(Deno.env.get('DB_PASSWORD'));"] }),
}, async ({ apex }) => {
  const settings: Record<string, string>[] = [
    { DATABASE_URL: "postgres://me:s3cr%40t@127.0.0.1:1/app" },
    { DATABASE_URL: "mysql://me:s3cr/t@127.0.0.1:1/app" },
    { DATABASE_URL: "oracle://me:s3cr@127.0.0.1:1/app" },
    { DATABASE_URL: "sqlite:app.db", DB_PASSWORD: "s3cr t" },
  ];
  for (const env of settings) {
    const { code, stdout, stderr } = await apex("migrations:up --verbose", env);
    assert.equal(code, 1);
    assert.doesNotMatch(stdout + stderr, /s3cr/);
  }
});

Deno.test("passwords are hidden in URLs and in SQL", () => {
  assert.equal(redact("at mysql://me:a@b@host/db now"), "at mysql://me:***@host/db now");
  assert.equal(redact("postgres://host/db?password=x&a=1"), "postgres://host/db?password=***&a=1");
  assert.equal(
    redact("CREATE ROLE r PASSWORD 'it''s' LOGIN"),
    "CREATE ROLE r PASSWORD '***' LOGIN",
  );
  assert.equal(redact("http://host:80/@scope/a.ts"), "http://host:80/@scope/a.ts");
});

testApex(
  "an app's config adds commands with typed input",
  { "apex.config.ts": GREET },
  async ({ apex }) => {
    const full = await apex("greet Ada Dr --tag a --tag=b --max-times 2 --loud");
    assert.equal(full.stdout, '["Ada","Dr",["a","b"],2,true,"sqlite:config.db"]\n', full.stderr);
    assert.equal(
      (await apex("greet Ada")).stdout,
      '["Ada",null,[],null,false,"sqlite:config.db"]\n',
    );
    assert.equal((await apex("greet nobody")).code, 2);
    assert.equal((await apex("greet three")).code, 3);
    assert.match((await apex("--help")).stdout, /greet.*Say hello/);
  },
);

testApex("a broken config is named, and leaves the help working", {
  "apex.config.ts": "export const config = {};",
  "clash.ts": 'export default {}; export const commands = [{ name: "views:flush", action() {} }];',
}, async ({ apex }) => {
  const broken = await apex("views:flush");
  assert.equal(broken.code, 1);
  assert.match(broken.stderr, /apex\.config\.ts": its default export must be/);
  assert.equal((await apex("--help")).code, 0);
  assert.match(
    (await apex("migrations:up --path . --config no.ts")).stderr,
    /no\.ts": there is no such/,
  );
  assert.match((await apex("mine --config clash.ts")).stderr, /"views:flush": that name is taken/);
});

testApex("a mistyped name gets a suggestion", {}, async ({ apex }) => {
  assert.match((await apex("migrations:upp")).stderr, /Did you mean command "migrations:up"/);
  assert.match((await apex("migrations:up --dryrun")).stderr, /Did you mean option "--dry-run"/);
});

testApex("Cliffy writes completions for three shells", {}, async ({ apex }) => {
  for (const shell of ["bash", "zsh", "fish"]) {
    assert.match((await apex(`completions ${shell}`)).stdout, /migrations:up[^]*dry-run/);
  }
}, ["cliffy"]);

testApex("Bash completes a command's name across its colon", {}, async ({ apex }) => {
  // Each line as Bash splits it, and what replaces its last word.
  const cases = {
    "migrations : u": "up",
    "views :": "flush check compile",
    "fra": "framework:flushcache",
    "migrations:u": "migrations:up",
    "migrations : down --n": "--number",
  };
  const calls = Object.keys(cases).map((words) =>
    `COMP_WORDS=(tool ${words}); COMP_CWORD=$((\${#COMP_WORDS[@]} - 1)); _tool; echo \${COMPREPLY[*]}`
  );
  const script = [(await apex("completions bash --name tool")).stdout, ...calls].join("\n");
  const { stdout } = await new Deno.Command("bash", { args: ["-c", script] }).output();
  assert.deepEqual(new TextDecoder().decode(stdout).trimEnd().split("\n"), Object.values(cases));
}, ["cliffy"]);

testApex("an app mounts the commands into its own Cliffy tree", {
  "migrations/a.ts": source("A"),
  "tool.ts": `
    import { Command } from "@cliffy/command";
    import { mountApex } from "${CONSOLE}";
    const tool = new Command().name("tool").globalOption("--region <name>", "Where")
      .command("own", "Its own").action(() => console.log("own"));
    await mountApex(tool).command("db", mountApex(new Command())).parse(Deno.args);`,
}, async ({ script }) => {
  assert.equal((await script("tool.ts", ["own"], undefined, ["-A", "--check"])).stdout, "own\n");
  assert.equal((await script("tool.ts", ["migrations:status", "--check"])).code, 1);
  assert.match((await script("tool.ts", ["db", "migrations:up"])).stdout, /Ran A/);
  assert.equal((await script("tool.ts", ["migrations:down", "--number", "0"])).code, 2);
  assert.equal((await script("tool.ts", ["migrations:down", "--number", ""])).code, 2);
  assert.match((await script("tool.ts", ["migrations:accept", ""])).stderr, /named ""/);
  const { stdout } = await script("tool.ts", ["migrations:down", "--region", "eu", "--number=1"]);
  assert.match(stdout, /Rolled back A/);
}, ["cliffy"]);

testApex("a Cliffy that is mapped but out of reach does not stop a command", {
  "map.json": '{ "imports": { "@cliffy/command": "./absent/mod.ts" } }',
  "migrations/a.ts": source("A"),
}, async ({ apex }) => {
  const { code, stderr } = await apex("migrations:up", undefined, ["-A", "--import-map=map.json"]);
  assert.equal(code, 0);
  assert.match(stderr, /^warning: Cannot load Cliffy/);
}, ["plain"]);

Deno.test("each migration and cache command is also a task", () => {
  const names = COMMAND_TABLE.map(({ name }) => name).filter((name) =>
    /migration|flush/.test(name)
  );
  assert.deepEqual(names.filter((name) => !(name in manifest.tasks)), []);
});
