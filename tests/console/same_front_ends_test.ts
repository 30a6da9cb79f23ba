import assert from "node:assert/strict";
import { COMMAND_TABLE } from "../../console/command_table.ts";
import { flagsOf } from "../../console/parse_line.ts";
import { ROOT_URL, runDeno } from "../support/subprocess.ts";
import { testApex } from "./support.ts";

/** Runs many lines in one process, and prints each one's exit code, output and errors. */
const RUNNER = `
  import { runApex } from "${new URL("console/mod.ts", ROOT_URL)}";
  const echo = {
    name: "echo",
    description: "Print the input",
    arguments: { first: { description: "", optional: true }, second: { description: "", optional: true } },
    options: {
      tag: { type: "string", multiple: true, description: "" },
      maxTimes: { type: "count", description: "" },
      loud: { type: "boolean", description: "" },
      noColor: { type: "boolean", description: "" },
      x: { type: "string", description: "" },
    },
    action: (input, { print }) => print(JSON.stringify(input)),
  };
  const { log } = console;
  const results = [];
  for (const line of JSON.parse(Deno.readTextFileSync("lines.json"))) {
    const result = { line, output: "", errors: "" };
    // Only the layout of the help may differ.
    console.log = (...parts) => result.output += /Usage: apex( [a-z:]+)?/.exec(parts.at(-1))?.[0] ?? parts.at(-1);
    console.error = (...parts) => result.errors += parts.at(-1);
    results.push({ code: await runApex(line, { commands: [echo] }), ...result });
  }
  log(JSON.stringify(results));`;

interface Result {
  line: string[];
  code: number;
  output: string;
  errors: string;
}

const EMPTY_VALUES = [...COMMAND_TABLE, { name: "from:config", arguments: {} }].flatMap((command) =>
  flagsOf({ options: undefined, ...command }).filter(({ type }) => type !== "boolean")
    .flatMap((
      { flag },
    ) => [[`--${flag}`, ""], [`--${flag}=`], [`--${flag}`], [`--${flag}`, "--verbose"]])
    .map((words) => [command.name, ...Object.keys(command.arguments ?? {}), ...words])
);

testApex("every option refuses an empty value", {
  "run.js": RUNNER,
  "lines.json": JSON.stringify(EMPTY_VALUES),
}, async ({ script, list }) => {
  const results: Result[] = JSON.parse((await script("run.js", [])).stdout);
  assert.equal(results.length, EMPTY_VALUES.length);
  assert.deepEqual(
    results.filter(({ code, errors }) => code !== 2 || !errors.includes("needs a value")),
    [],
  );
  assert.deepEqual(list(), ["lines.json", "run.js"]);
});

const WORDS = [
  ...[
    "",
    " ",
    "a",
    "2",
    "-1",
    "-",
    "--",
    "a=b",
    "true",
    "help",
    "-h",
    "--help",
    "--h",
    "---help",
    "--help=1",
  ],
  ...[
    "--tag",
    "--tag=",
    "--tag=a",
    "-tag",
    "--tag.a",
    "--max-times",
    "--maxTimes",
    "--max-times=2",
  ],
  ...["--loud", "--loud=", "--loud=false", "--no-loud", "--no-color", "--x", "-x", "-xa", "-V"],
];
const LINES = [
  ...WORDS.flatMap((a) => [[a], [a, "echo"], ["ecco", a], ["migrations:down", "--dry-run", a]]),
  ...WORDS.flatMap((a) => WORDS.map((b) => ["echo", a, b])),
  ...WORDS.map((a) => ["echo", "--tag", a, "--tag", "b", a, "last"]),
];

testApex("the two front ends give the same result for any line", {
  "run.js": RUNNER,
  "lines.json": JSON.stringify(LINES),
  "migrations/.keep": "",
}, async ({ script, path }) => {
  const plain = await runDeno(["run", "-A", "--quiet", "run.js"], {
    cwd: path,
    env: { DATABASE_URL: "sqlite:app.db" },
  });
  const expected: Result[] = JSON.parse(plain.stdout);
  const results: Result[] = JSON.parse((await script("run.js", [])).stdout);
  assert.deepEqual(new Set(expected.map(({ code }) => code)), new Set([0, 2]));
  expected.forEach((result, index) => assert.deepEqual(results[index], result));
}, ["cliffy"]);
