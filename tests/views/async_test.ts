import assert from "node:assert/strict";
import { createViews } from "../../views/mod.ts";
import { errorOf, viewsOf } from "./support.ts";

const later = <T>(value: T) => new Promise<T>((resolve) => setTimeout(resolve, 0, value));

Deno.test("readers, builders and functions are awaited through layouts and includes", async () => {
  const rows: Record<string, string> = {
    Layout: '<title><% part("t") %>{{ site }}<% show %></title><% show("body") %>',
    Page:
      '<% extends(await layout) %><% part("t") %>{{ name(1) }} | <% parent %><% endpart %><% part("body") %><% include("Row", { id: 2 }) %><% endpart %>',
    Row: "{{ strtoupper(name(id)) }}",
  };
  const views = createViews({ reader: { read: (path) => later(rows[path]) } });
  views.transpiler.registerViewFunction("name", (id: number) => later(`<u${id}>`));
  views.factory.registerBuilder("Layout", async (view) => view.setVar("site", await later("Site")));
  assert.match(errorOf(() => views.render("Page")).reason, /the reader of "Page".*renderAsync/);
  assert.equal(
    await views.renderAsync("Page", { layout: later("Layout") }),
    "<title>&lt;u1&gt; | Site</title>&lt;U2&gt;",
  );
});

Deno.test("a promise is awaited or refused, and never printed or taken as true", async () => {
  const cases = {
    "{{ text }}": "a",
    "{{! text !}}": "a",
    '{{ "x" + text }}{{ `${text}` }}': "xaa",
    '<a href="{{ text }}?{{ text }}">': '<a href="a?a">',
    "<script>{{ text }}</script>": '<script>"a"</script>',
    "<% if (user.can()) %>yes<% else %>no<% endif %>": "no",
    "{{ !user.can() }}{{ user.can() && 1 }}{{ user.can() ? 1 : 0 }}": "truefalse0",
    "<% foreach (list as n) %>{{ n }}<% endforeach %>": "12",
    "<% foreach (stream() as i => n) %>{{ i }}{{ n }}<% endforeach %>": "07",
    "<% for await (const n of stream()) %>{{ n }}<% endfor %>": "7",
    "<% const [a, b] = await Promise.all([load(), load()]) %>{{ a + b }}": "2",
    "{{ load().then((n) => n + 1) }}": "2",
    "{{ thenable }}": "t",
    "{{ post.title }}": "T",
    "<% if (post.author.isBanned) %>banned<% endif %>": "banned",
    "{{ post?.title }}{{ nobody?.author.name.length }}": "T",
    "{{ isset($post->title) }}": "true",
    "{{ String(text) }}{{ raw(text) }}{{! pageTitle(text) !}}": "aa<title>a</title>",
    '<% let all = "x" %><% do (all += text) %>{{ all }}': "xa",
    "{{ -user.can() }}": "0",
    "{{ await kindOf(text) }}{{ Promise.resolve(text) }}": "objecta",
  };
  const vars = {
    text: Promise.resolve("a"),
    list: Promise.resolve([1, 2]),
    user: { can: () => Promise.resolve(false) },
    post: Promise.resolve({ title: "T", author: Promise.resolve({ isBanned: true }) }),
    kindOf: (value: unknown) => typeof value,
    load: () => Promise.resolve(1),
    thenable: { then: (resolve: (value: string) => void) => resolve("t") },
    async *stream() {
      yield 7;
    },
  };
  for (const [Main, expected] of Object.entries(cases)) {
    const views = viewsOf({ Main });
    assert.equal(await views.renderAsync("Main", vars), expected, Main);
    assert.match(errorOf(() => views.render("Main", vars)).reason, /renderAsync/, Main);
  }
  for (
    const Main of [
      "{{ [text] }}",
      "<script>{{ { a: text } }}</script>",
      "{{ [1].map(load).join() }}",
    ]
  ) {
    await assert.rejects(viewsOf({ Main }).renderAsync("Main", vars), /await it/);
  }
});

Deno.test("a rejection is placed in its view, and a refused one does not end the process", async () => {
  const views = viewsOf({ Main: "\n {{ fail() }}" });
  const cause = new Error("Down");
  const vars = { fail: () => Promise.reject(cause) };
  await assert.rejects(views.renderAsync("Main", vars), { line: 2, column: 5, cause });
  errorOf(() => views.render("Main", vars));
  await later(0);
});
