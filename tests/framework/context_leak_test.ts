// In Deno 2.9.6 an `import()` leaves its async context behind for `Deno.serve`'s handlers. That
// would spoil the other tests in the process, so each case has its own.
import assert from "node:assert/strict";
import { testEngines } from "../support/engines.ts";
import { ROOT_URL, runDeno } from "../support/subprocess.ts";
import { tempDir } from "../support/temp_dir.ts";
import { testWith } from "../support/test_with.ts";

const PRELUDE = `
  import { AsyncLocalStorage } from "node:async_hooks";
  import * as opulent from "${ROOT_URL}mod.ts";
  const options = { hostname: "127.0.0.1", port: 0, onListen() {} };
  const ask = async (server) => (await fetch("http://127.0.0.1:" + server.addr.port)).text();`;

async function outputOf(script: string, files: Record<string, string> = {}) {
  using folder = tempDir({ ...files, "main.js": PRELUDE + script });
  const { code, stdout, stderr } = await runDeno(["run", "-A", "main.js"], { cwd: folder.path });
  assert.equal(code, 0, stderr);
  return stdout.trim();
}

testEngines("the framework's own imports leave no context for a plain server", async ({ url }) => {
  const script = `
    const storage = new AsyncLocalStorage();
    await using server = Deno.serve(options, () => new Response(storage.getStore() ?? "clean"));
    const loads = [
      async () => (await opulent.connect(${JSON.stringify(url)})).close(),
      () => new opulent.FileMigrationFinder().findAll("one"),
      () => new opulent.FileMigrationFinder().findAll("two"),
      () => opulent.Application.start({ bootstrappers: [new URL("boot.js", import.meta.url)] }),
    ];
    for (const load of loads) {
      await storage.run("leaked", load);
      console.log(await ask(server));
    }`;
  const output = await outputOf(script, {
    "one/a.js": "export {};",
    "two/a.js": "export {};",
    "two/b.js": "export {};",
    "boot.js": `import { Bootstrapper } from "${ROOT_URL}mod.ts";
      export default class extends Bootstrapper {}`,
  });
  assert.equal(output, "clean\nclean\nclean\nclean");
});

testWith(
  ["read", "write", "run", "env"],
  "an app's import() draws no request into its transaction",
  async () => {
    const script = `
    await using db = await opulent.connect("sqlite::memory:");
    await using app = await opulent.Application.start({});
    const server = app.serve(options, () => Response.json(db.inTransaction()));
    await db.transaction(async () => {
      await import("./late.js");
      console.log(await ask(server));
    });`;
    assert.equal(await outputOf(script, { "late.js": "export {};" }), "false");
  },
);

testWith(
  ["read", "write", "run", "env"],
  "a request joins a singleton whose factory has imported",
  async () => {
    const script = `
    await using app = await opulent.Application.start({});
    const Client = opulent.token("Client");
    const [imported, arrived] = [Promise.withResolvers(), Promise.withResolvers()];
    app.container.bindFactory(Client, async () => {
      imported.resolve(await import("./late.js"));
      return await arrived.promise;
    }, true);
    const server = app.serve(options, async (_request, scope) => {
      const client = scope.resolveAsync(Client);
      arrived.resolve("shared");
      return new Response(await client);
    });
    app.container.resolveAsync(Client);
    await imported.promise;
    console.log(await ask(server));`;
    assert.equal(await outputOf(script, { "late.js": "export {};" }), "shared");
  },
);
