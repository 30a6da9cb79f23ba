import assert from "node:assert/strict";
import { ROOT_URL, runDeno } from "../support/subprocess.ts";
import { tempDir } from "../support/temp_dir.ts";
import { testWith } from "../support/test_with.ts";

const UNSET = "The environment variable X is not set";
const must = (what: string) => `The environment variable X must be ${what}`;

const CASES: [call: string, value: string | null, expected: unknown][] = [
  [`getString("X")`, " a b ", " a b "],
  [`getString("X")`, null, UNSET],
  [`getString("X")`, "", UNSET],
  [`getString("X", "")`, null, ""],
  [`has("X")`, "", false],
  [`has("X")`, "0", true],
  [`getInteger("X", 5)`, "0", 0],
  [`getInteger("X", 0)`, null, 0],
  [`getInteger("X")`, "-12 ", -12],
  ...["80a", "1.5", "1e3", "0x10", " ", "9007199254740993"].map((value) =>
    [`getInteger("X", 5)`, value, must("a whole number")] as [string, string, string]
  ),
  [`getInteger("X", 1, { min: 0, max: 9 })`, "10", must("a whole number from 0 up to 9")],
  [`getNumber("X")`, "1.5e2", 150],
  [`getNumber("X")`, "1.2.3", must("a number")],
  [`getNumber("X")`, "Infinity", must("a number")],
  [`getBoolean("X", true)`, "Off", false],
  [`getBoolean("X")`, "1", true],
  [`getBoolean("X", false)`, "maybe", must("true, false, 1, 0, yes, no, on or off")],
  [`getUrl("X")`, "https://example.com", "https://example.com/"],
  [`getUrl("X")`, "//user:secret@host", must("an absolute URL")],
  [`getOneOf("X", ["a", "b"])`, "b", "b"],
  [`getOneOf("X", ["a", "b"], "a")`, "c", must('one of "a", "b"')],
  [`getVar("X")`, null, null],
  [`getVar("X", 5)`, null, 5],
  [`setVar("X", 7) ?? Environment.getVar("X")`, null, "7"],
  [`setVar("X", 7) ?? Environment.getVar("X")`, "kept", "kept"],
  [
    `setVar("X")`,
    null,
    "Cannot set the environment variable X: give a string, a number or a boolean",
  ],
  [`getString("Y", "y")`, null, "Cannot read the environment variable Y: run with --allow-env=Y"],
];

testWith(["read", "run", "env"], "variables are converted, or refused by name", async () => {
  const steps = CASES.map(([call, value]) => `
    ${value === null ? `Deno.env.delete("X")` : `Deno.env.set("X", ${JSON.stringify(value)})`};
    try { results.push(Environment.${call}); } catch (error) { results.push(error.message); }`);
  const source = `import { Environment } from "${new URL("framework/mod.ts", ROOT_URL)}";
    const results = []; ${steps.join("")} console.log(JSON.stringify(results));`;
  const program = `data:text/javascript,${encodeURIComponent(source)}`;
  const { stdout, stderr } = await runDeno(["run", "--allow-env=X", program]);
  assert.notEqual(stdout, "", stderr);
  assert.deepEqual(JSON.parse(stdout), CASES.map(([, , expected]) => expected));
});

testWith(["read", "write", "run", "env"], "a .env setting needs --allow-env", async () => {
  using folder = tempDir({
    ".env": "OWN=7\nCOVERED=file\n",
    "main.ts": `import { Environment, loadEnvFile } from "${new URL("framework/mod.ts", ROOT_URL)}";
      loadEnvFile();
      console.log(Environment.getString("COVERED"));
      Environment.getString("OWN", "");`,
  });
  const args = ["run", "--allow-read=.env", "--allow-env=COVERED", "main.ts"];
  const { stdout, stderr } = await runDeno(args, { cwd: folder.path, env: { COVERED: "real" } });
  assert.equal(stdout, "real\n");
  assert.match(stderr, /--allow-env=OWN/);
});

testWith(["read", "run", "env"], "only a known name is development or testing", async () => {
  const names = ["development", " Development", "test", "testing", "", "dev", "prod", "production"];
  const source = `import { Environment as E } from "${ROOT_URL}framework/environment.ts";
    function secret() {
      try { return E.getSecret("X") === E.getSecret("X") && E.getSecret("X") !== E.getSecret("Y"); }
      catch (error) { return error.message.split(".")[0]; }
    }
    const answers = () => [E.isDevelopment(), E.isTesting(), E.isDevelopmentOrTesting(), secret()];
    const results = [answers()];
    for (const name of ${JSON.stringify(names)}) {
      Deno.env.set("ENV_NAME", name);
      results.push(answers());
    }
    Deno.env.set("X", "given");
    console.log(JSON.stringify([...results, E.getSecret("X")]));`;
  const [development, testing] = [[true, false, true, true], [false, true, true, true]];
  const other = [false, false, false, UNSET];
  assert.deepEqual(
    JSON.parse((await runDeno(["eval", source])).stdout),
    [other, development, development, testing, testing, other, other, other, other, "given"],
  );
});
