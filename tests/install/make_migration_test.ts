import assert from "node:assert/strict";
import manifest from "../../deno.json" with { type: "json" };
import { ROOT_URL, runDeno } from "../support/subprocess.ts";
import { type Permission, testWith } from "../support/test_with.ts";
import { serveFiles, serveRegistry } from "./sources.ts";
import { workplace } from "./workplace.ts";

const NEEDS: Permission[] = ["read", "write", "net", "env", "run"];
const CHECKS = [["fmt", "--check"], ["lint"], ["check"]];

/** Makes a migration, checks it, runs it, and gives what it imports. */
async function makeAndRun(cli: string[], files: Record<string, string>, env = {}): Promise<string> {
  using place = await workplace(files, { DATABASE_URL: "sqlite:app.db", ...env });
  const made = await place.deno(["run", "--quiet", "-A", ...cli, "make:migration", "AddUsers"]);
  for (const check of CHECKS) {
    await place.deno([...check, ...check[0] === "check" ? ["--allow-import"] : [], "migrations"]);
  }
  assert.match(await place.deno(["run", "-A", ...cli, "migrations:up"]), /Ran AddUsers/);
  const text = Deno.readTextFileSync(`${place.path}/${/Created (.*)/.exec(made)![1]}`);
  return /from "(.*)"/.exec(text)![1];
}

const mapping = (target: string) => ({
  "deno.json": JSON.stringify({ imports: { [manifest.name]: target } }),
});

testWith(NEEDS, "a made migration imports a checkout by its path", async () => {
  assert.match(await makeAndRun([`${ROOT_URL}cli.ts`], {}), /^\.\.\/.*mod\.ts$/);
});

testWith(NEEDS, "a made migration uses the app's name for a checkout", async () => {
  const files = mapping(`${ROOT_URL}mod.ts`);
  assert.equal(await makeAndRun([`${ROOT_URL}cli.ts`], files), manifest.name);
});

testWith(NEEDS, "a made migration imports the URL that apex was run from", async () => {
  await using server = await serveFiles();
  const [cli, framework] = [`${server.url}cli.ts`, `${server.url}mod.ts`];
  assert.equal(await makeAndRun([cli], mapping(framework)), framework);

  using place = await workplace({
    ...mapping(framework),
    "migrations/a.ts": `import "${manifest.name}";`,
  });
  const options = {
    ...place.options(),
    env: { ...place.options().env, DATABASE_URL: "sqlite:a.db" },
  };
  assert.match(
    (await runDeno(["run", "-A", cli, "migrations:up"], options)).stderr,
    /--config deno\.json/,
  );
  const made = await place.deno(["run", "-A", "--config", "deno.json", cli, "make:migration", "B"]);
  assert.match(
    Deno.readTextFileSync(`${place.path}/${/Created (.*)/.exec(made)![1]}`),
    /"@opulent\/framework"/,
  );
});

testWith(NEEDS, "a made migration imports from JSR when apex came from there", async () => {
  await using registry = await serveRegistry();
  const specifier = `jsr:${manifest.name}@^${manifest.version}`;
  assert.equal(await makeAndRun([`${specifier}/cli`], {}, { JSR_URL: registry.url }), specifier);
});
