import assert from "node:assert/strict";
import { errorOf, render, viewsOf } from "./support.ts";

const part = (name: string, body: string) => `<% part("${name}") %>${body}<% endpart %>`;

Deno.test("a chain of 300 layouts passes a part down through parent", () => {
  const files: Record<string, string> = { L300: '<% show("p") %>' };
  for (let level = 0; level < 300; level++) {
    files[`L${level}`] = `<% extends("L${level + 1}") %>${part("p", "x<% parent %>")}`;
  }
  assert.equal(viewsOf(files).render("L0"), "x".repeat(300));
});

Deno.test("a value that looks like the parent directive stays a value", () => {
  const Layout = '<% part("p") %>secret<% show %>';
  assert.equal(
    render(`<% extends("Layout") %>${part("p", "{{! x !}}")}`, { x: "<% parent %>" }, { Layout }),
    "<% parent %>",
  );
});

Deno.test("a child's loose text follows its layout's, on a line of its own if it had one", () => {
  for (const Layout of ["Hello", "Hello\n"]) {
    assert.equal(render('<% extends("Layout") %>\nDave', {}, { Layout }), "Hello\nDave");
    assert.equal(render(`<% extends("Layout") %>\n\n${part("p", "")}\n`, {}, { Layout }), Layout);
  }
});

Deno.test("a layout can be chosen, or left out", () => {
  const main = '<% extends(bare ? null : "Layout") %>b';
  assert.equal(render(main, { bare: false }, { Layout: "a" }), "ab");
  assert.equal(render(main, { bare: true }), "b");
});

Deno.test("an overridden part does not run", () => {
  const Layout = '<% part("title") %>{{ missing }}<% show %>';
  assert.equal(render(`<% extends("Layout") %>${part("title", "mine")}`, {}, { Layout }), "mine");
});

Deno.test("each round of a loop, and each include, has its own part", () => {
  const others = {
    Box: '[<% show("a") %><% show("b") %>]',
    Card: `<% extends("Box") %><% part(slot) %>{{ n }}<% endpart %>`,
    Inline: '<% part("c") %>{{ n }}<% show %>',
  };
  const loop = (body: string) =>
    render(`<% foreach ([1, 2] as n) %>${body}<% endforeach %>`, {}, others);
  assert.equal(loop('<% part("p") %>{{ n }}<% show %>'), "12");
  assert.equal(
    loop(`<% if (n == 1) %>${part("p", "a")}<% else %>${part("p", "b")}<% endif %><% show("p") %>`),
    "ab",
  );
  assert.equal(loop('<% include("Card", { n, slot: n == 1 ? "b" : "a" }) %>'), "[1][2]");
  assert.equal(loop('<% include("Inline", { n }) %>'), "12");
});

Deno.test("parts are shared with includes both ways", () => {
  const others = {
    Layout: '<% include("Head") %><% show("body") %>',
    Head: '<% show("css") %>|<% show("title") %>|',
    Widget: `${part("css", "css")}widget`,
  };
  const main = `<% extends("Layout") %>${part("title", "title")}${
    part("body", '<% include("Widget") %>')
  }`;
  assert.equal(render(main, {}, others), "css|title|widget");
});

Deno.test("nothing of a failed or an overlapping render reaches another", async () => {
  const views = viewsOf({
    Layout: '<% show("to") %>:<% show("total") %>',
    Invoice: `<% extends("Layout") %>${part("to", "{{ name }}")}${
      part("total", "{{ name }}{{ total() }}")
    }`,
  });
  const fail = () => assert.fail("no total");
  errorOf(() => views.render("Invoice", { name: "X", total: fail }));
  assert.equal(views.render("Invoice", { name: "A", total: () => 1 }), "A:A1");
  const slow = Promise.withResolvers<number>();
  const first = views.renderAsync("Invoice", { name: "A", total: () => slow.promise });
  assert.equal(
    await views.renderAsync("Invoice", { name: "B", total: () => Promise.resolve(2) }),
    "B:B2",
  );
  slow.resolve(1);
  assert.equal(await first, "A:A1");
});

Deno.test("builders run in order, also for includes and layouts, whose variables a child inherits", () => {
  const views = viewsOf({
    Root: '{{ a }}{{ b }}{{ c }}<% show("p") %>',
    Mid: '<% extends("Root") %>',
    Leaf: `<% extends("Mid") %>${
      part("p", '|{{ a }}{{ b }}{{ c }}|<% include("Bit", { y: "given" }) %><% include("Bit") %>')
    }`,
    Bit: "({{ x }} {{ y }})",
  });
  let runs = 0;
  views.factory.registerBuilder("Root", (view) => view.setVars({ a: "r", b: "r", c: "r" }));
  views.factory.registerBuilder(["Mid"], {
    build: (view) => (view.setVars({ b: "m", c: "m" }), view),
  });
  views.factory.registerBuilder("Bit", (view) => view.setVars({ x: ++runs, y: "built" }));
  views.factory.registerBuilder("Bit", (view) => view.setVar("x", `${view.getVar("x")}!`));
  assert.equal(views.render("Leaf", { c: "l" }), "rml|rml|(1! given)(2! built)");
});

Deno.test("a builder that is registered after a render takes effect", () => {
  const views = viewsOf({ Main: '<% include("Bit") %>', Bit: '{{ x ?? "none" }}' });
  assert.equal(views.render("Main") + views.render("Main"), "nonenone");
  views.factory.registerBuilder("Bit", (view) => view.setVar("x", "built"));
  assert.equal(views.render("Main"), "built");
});

Deno.test("a layout's optional variables are known to its child", () => {
  assert.equal(
    render('<% extends("Layout") %>[{{ note }}]', {}, { Layout: "<% vars({ note?: string }) %>" }),
    "[]",
  );
});
