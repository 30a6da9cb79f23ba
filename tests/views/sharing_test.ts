import assert from "node:assert/strict";
import { createViews } from "../../views/mod.ts";
import { errorOf, viewsOf } from "./support.ts";

const FILES = {
  Layout: '{{ user }}[<% show("main") %>]',
  Page:
    `<% extends("Layout") %><% part("main") %>{{ user }}<% include("Row") %><% include("Row", { user: "own" }) %><% component("Card") %>{{ user }}<% endcomponent %><% endpart %>`,
  Row: "({{ user }})",
  Card: '<% vars({}, { user?: string }) %>{{ user }}:<% show("content") %>',
};

Deno.test("shared variables reach layouts, includes and components, cold and warm", async () => {
  const views = viewsOf(FILES).sharing({ user: "a" });
  for (const _ of [1, 2]) {
    assert.equal(views.render("Page"), "a[a(a)(own)a:a]");
    assert.equal(await views.renderAsync("Page", { user: "b" }), "b[b(a)(own)a:b]");
    assert.equal(views.renderPart("Page", "main"), "a(a)(own)a:a");
    assert.equal(await views.renderPartAsync("Page", "main"), "a(a)(own)a:a");
    assert.equal(views.render("Row"), "(a)");
  }
});

Deno.test("shared variables reach no other engine, even while renders overlap", async () => {
  const views = viewsOf({ ...FILES, Slow: '{{ await 1 }}<% include("Row") %>' });
  const pages = ["a", "b"].map((user) => views.sharing({ user }).renderAsync("Slow"));
  assert.deepEqual(await Promise.all(pages), ["1(a)", "1(b)"]);
  assert.match(errorOf(() => views.render("Row")).reason, /Unknown name "user"/);
  assert.equal(views.sharing({ user: "a" }).sharing({ other: 1 }).render("Row"), "(a)");
});

Deno.test("only the declared variables can be shared", () => {
  interface Views {
    Row: object;
    [shared: symbol]: { user: string };
  }
  const views = createViews<Views>({ reader: { read: () => "{{ user ?? 0 }}" } });
  assert.equal(views.sharing({ user: "a" }).render("Row"), "a");
  // @ts-expect-error: no view declares it.
  assert.equal(views.sharing({ usr: "a" }).render("Row"), "0");
});
