import assert from "node:assert/strict";
import { createViews, type IViews } from "../../views/mod.ts";

Deno.test("renderPart is typed for callers, and required of an engine of one's own", () => {
  type Views = { Page: { n: number } };
  const reader = { read: () => '<% part("p") %>{{ n }}<% endpart %>' };
  const views = createViews<Views>({ reader });
  assert.equal(views.renderPart("Page", "p", { n: 1 }), "1");
  // @ts-expect-error: the variables are checked.
  assert.equal(views.renderPart("Page", "p", { n: "2" }), "2");

  const { factory, compiler, transpiler, resolver, registry, renderAsync } = views;
  const parts = { factory, compiler, transpiler, resolver, registry, renderAsync };
  // @ts-expect-error: it lacks renderPart and renderPartAsync.
  const _own: IViews<Views> = { ...parts, render: () => "own" };
});
