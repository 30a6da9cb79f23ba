import assert from "node:assert/strict";
import { currentExchange } from "../../framework/http/exchange.ts";
import {
  Application,
  CsrfGuard,
  CsrfSecret,
  HttpBootstrapper,
  ResponseHeaders,
} from "../../framework/mod.ts";
import { testWith } from "../support/test_with.ts";

async function start(): Promise<Application> {
  const app = await Application.start({
    bootstrappers: [HttpBootstrapper],
    csrf: { maxBodySize: 5 },
  });
  app.container.bindInstance(CsrfSecret, "s".repeat(32));
  return app;
}
const get = (path = "") => new Request(`http://localhost/${path}`);

Deno.test("a first token or a header after the response throws; an earlier token stays", async () => {
  await using app = await start();
  for (const isEarly of [false, true]) {
    let guard!: CsrfGuard, headers!: Headers, token: string | undefined;
    await app.handle(get(), (_, scope) => {
      [guard, headers] = [scope.resolve(CsrfGuard), scope.resolve(ResponseHeaders)];
      if (isEarly) token = guard.getToken();
      return new Response();
    });
    if (isEarly) assert.equal(guard.getToken(), token);
    else assert.throws(() => guard.getToken(), /already been sent/);
    for (const method of ["set", "append", "delete"] as const) {
      assert.throws(() => headers[method]("a", "b"), /already been sent/);
    }
  }
});

Deno.test("a scope gives its own request, also when another request calls into it", async () => {
  await using app = await start();
  const first = await app.handle(get("first"), async (request, scope) => {
    await app.handle(get("second"), () => {
      assert.equal(scope.resolve(Request), request);
      scope.resolve(CsrfGuard).getToken();
      return new Response();
    }).then((second) => assert.ok(!second.headers.has("set-cookie")));
    return new Response();
  });
  assert.ok(first.headers.has("set-cookie"));
});

testWith(["net"], "a plain handler checks the token of a form that it has read", async () => {
  await using app = await start();
  const options = { hostname: "127.0.0.1", port: 0, onListen() {} };
  const { addr } = app.serve(options, async (request, scope) => {
    const guard = scope.resolve(CsrfGuard);
    if (request.method === "GET") return new Response(guard.getToken());
    const form = await request.formData();
    return await guard.check(form).then(
      () => new Response(`Saved ${form.get("text")}`),
      (error) => new Response(error.message, { status: 403 }),
    );
  });
  const page = await fetch(`http://127.0.0.1:${addr.port}/`);
  const token = await page.text();
  const post = async (fields: Record<string, string>) => {
    const response = await fetch(page.url, {
      method: "POST",
      headers: { cookie: page.headers.getSetCookie()[0].split(";")[0] },
      body: new URLSearchParams(fields),
    });
    return [response.status, await response.text()];
  };
  assert.deepEqual(await post({ text: "hi", [CsrfGuard.FIELD]: token }), [200, "Saved hi"]);
  assert.deepEqual(await post({ text: "hi" }), [403, "The request has no CSRF token"]);
});

Deno.test("the config sets the limit of the CSRF check", async () => {
  await using app = await start();
  const headers = { cookie: `opulent_csrf=${"a".repeat(22)}` };
  const body = new URLSearchParams({ text: "too long" });
  const request = new Request(get(), { method: "POST", headers, body });
  await assert.rejects(
    app.handle(request, (_, scope) => scope.resolve(CsrfGuard).check().then(() => new Response())),
    /first 5 bytes/,
  );
});

Deno.test("a kept scope outlives its response, and shutting down waits for it", async () => {
  const app = await start();
  const events: string[] = [];
  class Resource {
    [Symbol.dispose]() {
      events.push("disposed");
    }
  }
  const { promise, reject } = Promise.withResolvers();
  await app.handle(get(), (_, scope) => {
    currentExchange("The test").keepScopeUntil = promise;
    scope.resolve(Resource);
    return new Response();
  });
  events.push("answered");
  setTimeout(reject);
  await app.shutDown();
  assert.deepEqual(events, ["answered", "disposed"]);
});
