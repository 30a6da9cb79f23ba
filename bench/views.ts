// Renders three workloads through each engine's public API, beside the best hand-written code.
import assert from "node:assert/strict";
import { Edge } from "edge.js";
import { Eta } from "eta";
import pug from "pug";
import vento from "ventojs";
import { tempDir } from "../tests/support/temp_dir.ts";
import { createViews } from "../views/mod.ts";
import { compare } from "./compare.ts";
import { cardsInJsx } from "./views_jsx.tsx";

using folder = tempDir({
  "Table.fortune":
    "<table><% foreach (rows as row) %><tr><td>{{ row.id }}</td><td>{{ row.message }}</td></tr><% endforeach %></table>",
  "Layout.fortune":
    '<!DOCTYPE html><html><head><title><% show("title") %></title></head><body><nav><% show("nav") %></nav><main><% show("content") %></main></body></html>',
  "Page.fortune":
    '<% extends("Layout") %><% part("title") %>{{ title }}<% endpart %><% part("nav") %><b>{{ user }}</b><% endpart %><% part("content") %><ul><% foreach (posts as post) %><% include("Row", { post }) %><% endforeach %></ul><% endpart %>',
  "Row.fortune":
    '<li><a href="/posts/{{ post.id }}">{{ post.title }}</a><i>{{ post.author }}</i><p>{{ post.summary }}</p><em>{{ post.tag }}</em></li>',
  "Cards.fortune":
    '<main><% foreach (posts as post) %><% component("Card", { title: post.title }) %><p>{{ post.summary }}</p><% part("footer") %><i>{{ post.author }}</i><% endpart %><% endcomponent %><% endforeach %></main>',
  "Card.fortune":
    '<section><h2>{{ title }}</h2><div><% show("content") %></div><% if (hasPart("footer")) %><footer><% show("footer") %></footer><% endif %></section>',

  "cards.edge":
    '<main>\n@each(post in posts)\n@component("card", { title: post.title })\n<p>{{ post.summary }}</p>\n@slot("footer")\n<i>{{ post.author }}</i>\n@end\n@end\n@end\n</main>',
  "card.edge":
    "<section><h2>{{ title }}</h2><div>{{{ $slots.main() }}}</div>\n@if($slots.footer)\n<footer>{{{ $slots.footer() }}}</footer>\n@end\n</section>",

  "table.eta":
    "<table><% for (const row of it.rows) { %><tr><td><%= row.id %></td><td><%= row.message %></td></tr><% } %></table>",
  "layout.eta":
    '<!DOCTYPE html><html><head><title><%~ block("title") %></title></head><body><nav><%~ block("nav") %></nav><main><%~ it.body %></main></body></html>',
  "page.eta":
    '<% layout("layout") %><% block("title", () => { %><%= it.title %><% }) %><% block("nav", () => { %><b><%= it.user %></b><% }) %><ul><% for (const post of it.posts) { %><%~ include("row", { post }) %><% } %></ul>',
  "row.eta":
    '<li><a href="/posts/<%= it.post.id %>"><%= it.post.title %></a><i><%= it.post.author %></i><p><%= it.post.summary %></p><em><%= it.post.tag %></em></li>',

  "table.pug": "table\n  each row in rows\n    tr\n      td= row.id\n      td= row.message",
  "layout.pug":
    "doctype html\nhtml\n  head\n    title\n      block title\n  body\n    nav\n      block nav\n    main\n      block content",
  "page.pug":
    "extends layout\nblock title\n  = title\nblock nav\n  b= user\nblock content\n  ul\n    each post in posts\n      include row",
  "row.pug":
    'li\n  a(href="/posts/" + post.id)= post.title\n  i= post.author\n  p= post.summary\n  em= post.tag',
  // A mixin has one block, so each of the card's parts is a mixin inside it.
  "cards.pug":
    "mixin card(title)\n  section\n    h2= title\n    block\nmixin body\n  div\n    block\nmixin foot\n  if block\n    footer\n      block\n" +
    "main\n  each post in posts\n    +card(post.title)\n      +body\n        p= post.summary\n      +foot\n        i= post.author",

  "table.vto":
    "<table>{{ for row of rows }}<tr><td>{{ row.id }}</td><td>{{ row.message }}</td></tr>{{ /for }}</table>",
  "layout.vto":
    "<!DOCTYPE html><html><head><title>{{ head |> safe }}</title></head><body><nav>{{ nav |> safe }}</nav><main>{{ content |> safe }}</main></body></html>",
  "page.vto":
    '{{ layout "layout.vto" }}{{ slot head }}{{ title }}{{ /slot }}{{ slot nav }}<b>{{ user }}</b>{{ /slot }}<ul>{{ for post of posts }}{{ include "row.vto" { post } }}{{ /for }}</ul>{{ /layout }}',
  "row.vto":
    '<li><a href="/posts/{{ post.id }}">{{ post.title }}</a><i>{{ post.author }}</i><p>{{ post.summary }}</p><em>{{ post.tag }}</em></li>',
});

let count = 0;
/** Every tenth text needs escaping. Parsing it gives the flat string that a driver would. */
function text(words: string): string {
  return JSON.parse(
    JSON.stringify(++count % 10 ? `${words} ${count}` : `${words} <${count}> & "more"`),
  );
}

const table = {
  rows: Array.from(
    { length: 13 },
    (_, index) => ({ id: index + 1, message: text("A fortune that is about this long") }),
  ),
};
const page = {
  title: text("All posts"),
  user: text("Reader"),
  posts: Array.from({ length: 100 }, (_, index) => ({
    id: index + 1,
    title: text("The title of a post"),
    author: text("Author"),
    summary: text("A sentence or so that says what the post is about"),
    tag: text("tag"),
  })),
};

const SPECIAL = /[&<>"']/g;
const ENTITIES: string[] = new Array(63).fill("");
Object.assign(ENTITIES, { 34: "&quot;", 38: "&amp;", 39: "&#39;", 60: "&lt;", 62: "&gt;" });

function escape(text: string): string {
  SPECIAL.lastIndex = 0;
  return SPECIAL.test(text) ? escapeFrom(text, SPECIAL.lastIndex - 1) : text;
}

function escapeFrom(text: string, first: number): string {
  let out = "";
  let from = 0;
  for (let index = first; index < text.length; index++) {
    const code = text.charCodeAt(index);
    if (code > 62) continue;
    const entity = ENTITIES[code];
    if (!entity) continue;
    out += text.slice(from, index) + entity;
    from = index + 1;
  }
  return out + text.slice(from);
}

// The floor knows which values are numbers, and has no layout, parts or includes.
function tableByHand({ rows }: typeof table): string {
  let out = "<table>";
  for (const row of rows) {
    out += "<tr><td>" + row.id + "</td><td>" + escape(row.message) + "</td></tr>";
  }
  return out + "</table>";
}

function pageByHand({ title, user, posts }: typeof page): string {
  let out = "<!DOCTYPE html><html><head><title>" + escape(title) + "</title></head><body><nav><b>" +
    escape(user) + "</b></nav><main><ul>";
  for (const post of posts) {
    out += '<li><a href="/posts/' + post.id + '">' + escape(post.title) + "</a><i>" +
      escape(post.author) + "</i><p>" + escape(post.summary) + "</p><em>" + escape(post.tag) +
      "</em></li>";
  }
  return out + "</ul></main></body></html>";
}

function cardsByHand({ posts }: typeof page): string {
  let out = "<main>";
  for (const post of posts) {
    out += "<section><h2>" + escape(post.title) + "</h2><div><p>" + escape(post.summary) +
      "</p></div><footer><i>" + escape(post.author) + "</i></footer></section>";
  }
  return out + "</main>";
}

const views = createViews({ paths: [folder.path] });
const eta = new Eta({ views: folder.path, cache: true });
const ventoEngine = vento({ includes: folder.path, autoescape: true });
const pugOptions = { compileDebug: false };
const pugTable = pug.compileFile(`${folder.path}/table.pug`, pugOptions);
const pugPage = pug.compileFile(`${folder.path}/page.pug`, pugOptions);
const pugCards = pug.compileFile(`${folder.path}/cards.pug`, pugOptions);
const edge = Edge.create({ cache: true }).mount(folder.path);

const encoder = new TextEncoder();
const buffer = new Uint8Array(1 << 16);

/** Encoding flattens the string, as sending it would. */
async function measure(
  title: string,
  times: number,
  engines: Record<string, () => string | Promise<string>>,
) {
  const contenders = [];
  for (const [name, render] of Object.entries(engines)) {
    const output = render();
    // Edge needs each tag on a line of its own, and keeps some of those line ends.
    assert.equal((await output).replaceAll("\n", ""), engines["hand-written"](), name);
    const wait = output instanceof Promise ? "await" : "";
    // Each contender gets its own copy of the loop, so that they share no call site.
    const run = new Function(
      "render",
      "encoder",
      "buffer",
      `return async (n) => { while (n--) encoder.encodeInto(${wait} render(), buffer); } // ${title} ${name}`,
    )(render, encoder, buffer);
    contenders.push({ name, run });
  }
  // Many short samples, so that a busy moment falls on all contenders alike.
  await compare(title, contenders, { rounds: 401, times });
}

await measure("Table: 13 rows, 2 values each", 400, {
  "hand-written": () => tableByHand(table),
  "Opulent": () => views.render("Table", table),
  "Opulent, renderAsync": () => views.renderAsync("Table", table),
  "Pug": () => pugTable(table),
  "Eta": () => eta.render("table", table),
  "Vento": async () => (await ventoEngine.run("table.vto", table)).content,
});

await measure("Page: a layout, 3 parts, 100 includes of 5 values", 15, {
  "hand-written": () => pageByHand(page),
  "Opulent": () => views.render("Page", page),
  "Opulent, renderAsync": () => views.renderAsync("Page", page),
  "Pug": () => pugPage(page),
  "Eta": () => eta.render("page", page),
  "Vento": async () => (await ventoEngine.run("page.vto", page)).content,
});

await measure("Components: 100 cards with 2 parts each", 15, {
  "hand-written": () => cardsByHand(page),
  "Opulent": () => views.render("Cards", page),
  "Opulent, renderAsync": () => views.renderAsync("Cards", page),
  "Pug": () => pugCards(page),
  "Edge": () => edge.renderSync("cards", page),
  "Hono JSX": () => cardsInJsx(page),
});
