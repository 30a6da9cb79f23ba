import assert from "node:assert/strict";
import { streamText } from "npm:hono@^5.0.3/streaming";
import { named } from "../../../framework/hono/mod.ts";
import { errorLog, siteWith, test } from "./support.ts";

for (const via of ["a server", "fetch"]) {
  test(`the scope lives until a streamed body ends, through ${via}`, async () => {
    let ended = Promise.withResolvers<void>();
    let proceed = Promise.withResolvers<void>();
    class Service {
      state = "open";
      [Symbol.dispose]() {
        this.state = "closed";
        ended.resolve();
      }
    }
    const encode = (text: string) => new TextEncoder().encode(text);
    await using site = await siteWith((web) => {
      web.get("/helper", named("helper"), (c) =>
        streamText(c, async (stream) => {
          await stream.write("first ");
          await proceed.promise;
          await stream.write(`${c.env.scope.resolve(Service).state} ${c.env.views.render("Link")}`);
        }));
      web.get("/:how", (c) => {
        c.env.scope.resolve(Service);
        if (c.req.param("how") === "plain") return c.text("All at once");
        return c.body(
          new ReadableStream({
            start: (controller) => controller.enqueue(encode("first ")),
            async pull(controller) {
              await proceed.promise;
              if (c.req.param("how") === "failing") throw new Error("Cut short");
              controller.enqueue(encode("more"));
            },
          }),
        );
      });
    }, { views: { "Link.fortune": '{{ route("helper") }}' } });
    site.app.container.bindScoped(Service);
    const origin = via === "fetch" ? "http://localhost" : site.serve();
    const get = (path: string) => {
      [ended, proceed] = [Promise.withResolvers(), Promise.withResolvers()];
      return (via === "fetch" ? site.site.fetch : fetch)(new Request(origin + path));
    };

    const helper = await get("/helper");
    proceed.resolve();
    assert.equal(await helper.text(), "first open /helper");
    await ended.promise;

    assert.equal(await (await get("/plain")).text(), "All at once");
    await ended.promise;

    await (await get("/endless")).body!.cancel();
    proceed.resolve();
    await ended.promise;

    using _log = errorLog();
    const failing = await get("/failing");
    proceed.resolve();
    await assert.rejects(failing.text());
    await ended.promise;
  });
}

test("a WebSocket can be opened", async () => {
  await using site = await siteWith((web) => {
    web.get("/", (c) => {
      const { socket, response } = Deno.upgradeWebSocket(c.req.raw);
      socket.onopen = () => socket.close(1000, "Hello");
      return response;
    });
  });
  const socket = new WebSocket(site.serve().replace("http", "ws"));
  assert.equal(await new Promise((resolve) => socket.onclose = (e) => resolve(e.reason)), "Hello");
});
