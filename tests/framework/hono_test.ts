import assert from "node:assert/strict";
import { Hono } from "npm:hono@^5.0.3";
import {
  Application,
  type Container,
  CsrfException,
  CsrfGuard,
  CsrfSecret,
  HttpBootstrapper,
  IViews,
  Routes,
  ViewBootstrapper,
} from "../../mod.ts";
import { tempDir } from "../support/temp_dir.ts";
import { testWith } from "../support/test_with.ts";

testWith(["read", "write", "net"], "Hono routes, with a scope and the view functions", async () => {
  using folder = tempDir({ "Form.fortune": `{{ route("note", id) }} {{ csrfToken() }}` });
  const routes = new Routes({ note: "/notes/:id" });
  await using app = await Application.start({
    paths: { views: folder.path },
    views: { watch: false },
    routes,
    bootstrappers: [ViewBootstrapper, HttpBootstrapper],
  });
  app.container.bindInstance(CsrfSecret, crypto.randomUUID());

  const hono = new Hono<{ Bindings: { scope: Container } }>();
  hono.use(async (c, next) => {
    const isForm = /form/.test(c.req.header("content-type") ?? "");
    await c.env.scope.resolve(CsrfGuard).check(isForm ? await c.req.formData() : new FormData());
    await next();
  });
  hono.onError((error, c) => c.text(error.message, error instanceof CsrfException ? 403 : 500));
  hono.get("/notes/:id", (c) => c.html(c.env.scope.resolve(IViews).render("Form", c.req.param())));
  hono.post("/notes/:id", async (c) => c.text(`Saved ${(await c.req.parseBody()).text}`));
  const { addr } = app.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {} },
    (request, scope) => hono.fetch(request, { scope }),
  );

  const page = await fetch(`http://127.0.0.1:${addr.port}/notes/7`);
  const [action, token] = (await page.text()).split(" ");
  const post = async (fields: Record<string, string>) => {
    const response = await fetch(new URL(action, page.url), {
      method: "POST",
      headers: { cookie: page.headers.getSetCookie()[0].split(";")[0] },
      body: new URLSearchParams(fields),
    });
    return [response.status, await response.text()];
  };
  assert.deepEqual(await post({ text: "hi", [CsrfGuard.FIELD]: token }), [200, "Saved hi"]);
  assert.deepEqual(await post({ text: "hi" }), [403, "The request has no CSRF token"]);
});
