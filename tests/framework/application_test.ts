import assert from "node:assert/strict";
import { setImmediate as tick } from "node:timers/promises";
import { Application, Bootstrapper, Config, type Container, ResponseHeaders } from "../../mod.ts";
import { ROOT_URL, spawnDeno } from "../support/subprocess.ts";
import { tempDir } from "../support/temp_dir.ts";
import { testWith } from "../support/test_with.ts";

const request = (path = "/") => new Request(`http://localhost${path}`);

function setUp() {
  const log: string[] = [];
  class Pool {
    [Symbol.dispose]() {
      log.push("dispose of pool");
    }
  }
  class Work {
    static inject = [Request, Pool] as const;
    constructor(readonly request: Request, readonly pool: Pool) {}
    [Symbol.dispose]() {
      log.push(`dispose of ${new URL(this.request.url).pathname}`);
    }
  }
  class Wiring extends Bootstrapper {
    override registerBindings(container: Container) {
      container.bindSingleton(Pool);
      container.bindScoped(Work);
      container.resolve(Pool);
    }
    override shutdown() {
      log.push("shutdown");
    }
  }
  return { log, Work, Wiring };
}

Deno.test("each request has a scope, which ends however the handler does", async () => {
  const { log, Work, Wiring } = setUp();
  await using app = await Application.start({ bootstrappers: [Wiring] });
  await app.container.validate();
  const answers = await Promise.allSettled(
    ["/a", "/b"].map((path) =>
      app.handle(request(path), async (_request, scope) => {
        await tick();
        const { url } = scope.resolve(Work).request;
        if (path === "/b") throw new Error(url);
        return new Response(url);
      }).then((response) => response.text())
    ),
  );
  assert.deepEqual(answers, [
    { status: "fulfilled", value: "http://localhost/a" },
    { status: "rejected", reason: new Error("http://localhost/b") },
  ]);
  assert.deepEqual(log, ["dispose of /a", "dispose of /b"]);
  assert.throws(() => app.container.createScope().resolve(Work), /Request needs a request/);
});

Deno.test("shutting down lets requests finish, refuses new ones, and happens once", async () => {
  const { log, Work, Wiring } = setUp();
  const app = await Application.start({ bootstrappers: [Wiring] }, { gracePeriod: Infinity });
  const gate = Promise.withResolvers<Response>();
  const slow = app.handle(request(), (_request, scope) => (scope.resolve(Work), gate.promise));
  const stopped = Promise.all([app.shutDown(), app.shutDown()]);
  assert.equal((await app.handle(request(), () => assert.fail("called"))).status, 503);
  await tick();
  assert.equal(log.length, 0);
  gate.resolve(new Response("late"));
  await stopped;
  assert.equal(await (await slow).text(), "late");
  assert.deepEqual(log, ["dispose of /", "shutdown", "dispose of pool"]);
});

Deno.test("a stuck request is answered, and holds up no later step for ever", async () => {
  const { log, Wiring } = setUp();
  const never = new Promise<never>(() => {});
  class Waiting extends Bootstrapper {
    override shutdown() {
      return never;
    }
  }
  const app = await Application.start({ bootstrappers: [Waiting, Wiring] }, { gracePeriod: 10 });
  const stuck = app.handle(request(), () => never);
  await assert.rejects(app.shutDown(), { message: "Gave up on 1 request after 10 ms" });
  assert.equal((await stuck).status, 503);
  assert.deepEqual(log, ["shutdown", "dispose of pool"]);
});

Deno.test("misuse of an application is named", async () => {
  await assert.rejects(Application.start({}, { gracePeriod: NaN }), /gracePeriod must be .* NaN/);
  const app = await Application.start({});
  await assert.rejects(app.handle(request(), () => "<p>" as never), /Response, but gave "<p>"/);
  await app.shutDown();
  assert.throws(
    () => app.serve({ hostname: "127.0.0.1", port: 0 }, () => new Response()),
    /the application has shut down/,
  );
});

Deno.test("a failed start, or a failed shutdown, still releases everything", async () => {
  for (const step of ["run", "shutdown"] as const) {
    const { log, Wiring } = setUp();
    class Broken extends Bootstrapper {}
    Broken.prototype[step] = () => Promise.reject(new Error("broken"));
    const life = Application.start({ bootstrappers: [Wiring, Broken] }).then((a) => a.shutDown());
    await assert.rejects(life, /Broken failed: broken/);
    assert.deepEqual(log, ["shutdown", "dispose of pool"]);
  }
});

Deno.test("response headers go onto a copy, of an immutable response too", async () => {
  await using app = await Application.start({});
  const shared = Response.redirect("http://localhost/next", 303);
  for (const name of ["a", "b"]) {
    const response = await app.handle(request(), (_request, scope) => {
      scope.resolve(ResponseHeaders).append("set-cookie", `${name}=1`);
      return shared;
    });
    assert.deepEqual([response.status, response.headers.getSetCookie()], [303, [`${name}=1`]]);
  }
});

Deno.test("the config's settings are in Config before any bootstrapper starts", async () => {
  class Reader extends Bootstrapper {
    override registerBindings() {
      Config.set("test", "copy", Config.get("test", "retries"));
    }
  }
  const settings = { test: { retries: 0, none: null } };
  await using _app = await Application.start({ settings, bootstrappers: [Reader] });
  assert.equal(Config.get("test", "copy", 3), 0);
  assert.deepEqual([Config.has("test", "none"), Config.get("test", "none", 1)], [true, null]);
  assert.deepEqual([Config.has("test", "toString"), Config.get("other", "copy")], [false, null]);
});

/** Runs a program that asked for signals, and sends one each time it prints "signal me". */
async function signalled(signal: Deno.Signal, methods: string, main = "", grace = Infinity) {
  using folder = tempDir({
    "main.ts": `
      import { Application, Bootstrapper } from "${new URL("mod.ts", ROOT_URL)}";
      const signal = () => new Promise((resolve) => {
        Deno.addSignalListener("${signal}", resolve);
        console.log("signal me");
      });
      setInterval(() => {}, 1000);
      class First extends Bootstrapper { shutdown() { console.log("first"); } }
      class Second extends Bootstrapper { ${methods} }
      const settings = { signals: true, gracePeriod: ${grace} };
      const app = await Application.start({ bootstrappers: [First, Second] }, settings);
      ${main}`,
  });
  await using child = spawnDeno(["run", "--allow-net=127.0.0.1", `${folder.path}/main.ts`]);
  const errors = new Response(child.stderr).text();
  let output = "";
  for await (const text of child.stdout.pipeThrough(new TextDecoderStream())) {
    output += text;
    if (text.includes("signal me")) child.kill(signal);
  }
  const lines = output.replaceAll("signal me\n", "").trim().replaceAll("\n", ", ");
  return { code: (await child.status).code, lines, errors: await errors };
}

for (const signal of ["SIGINT", "SIGTERM"] as const) {
  testWith(["read", "write", "run", "env"], `${signal} drains the server and exits`, async () => {
    const { code, lines, errors } = await signalled(
      signal,
      `async shutdown() { console.log(await answer); }`,
      `const options = { hostname: "127.0.0.1", port: 0, onListen() {} };
      const { addr } = app.serve(options, async () => (await signal(), new Response("answered")));
      const answer = fetch("http://127.0.0.1:" + addr.port).then((response) => response.text());`,
    );
    assert.deepEqual([code, lines], [0, "answered, first"], errors);
  });
}

testWith(["read", "write", "run", "env"], "a signal at an awkward time is handled", async () => {
  const starting = await signalled(
    "SIGTERM",
    `async run() { await signal(); console.log("ran"); }`,
  );
  assert.deepEqual([starting.code, starting.lines], [0, "ran, first"], starting.errors);

  const failing = await signalled("SIGTERM", `shutdown() { throw new Error("no"); }`, "signal();");
  assert.deepEqual([failing.code, failing.lines], [1, "first"]);
  assert.match(failing.errors, /Second failed: no/);

  const stuck = await signalled(
    "SIGINT",
    `shutdown() { signal(); return new Promise(() => {}); }`,
    "signal();",
  );
  assert.deepEqual([stuck.code, stuck.lines], [1, ""]);
});

testWith(
  ["read", "write", "run", "env"],
  "an endless response does not block the exit",
  async () => {
    const serve = (handler: string) =>
      signalled(
        "SIGTERM",
        "",
        `const options = { hostname: "127.0.0.1", port: 0, onListen() {} };
      const server = app.serve(options, () => (signal(), ${handler}));
      fetch("http://127.0.0.1:" + server.addr.port).then((r) => r.text()).catch(() => {});
      await server.finished;`,
        50,
      );
    const stream = await serve("new Response(new ReadableStream())");
    assert.deepEqual([stream.code, stream.lines], [0, "first"], stream.errors);
    const stuck = await serve("new Promise(() => {})");
    assert.deepEqual([stuck.code, stuck.lines], [1, "first"]);
    assert.match(stuck.errors, /Gave up on 1 request after 50 ms/);
  },
);
