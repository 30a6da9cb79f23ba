import assert from "node:assert/strict";
import { ROOT_URL, runDeno } from "../support/subprocess.ts";
import { testApex } from "./support.ts";

const VIEWS = {
  "views/Card.fortune": "<% vars({ title: string; attributes?: Record<string, unknown> }) %>" +
    '<section class="card" {{ attributes }}>{{ title }}<% show("content") %>' +
    '<% if (hasPart("footer")) %><footer><% show("footer") %></footer><% endif %></section>' +
    '<% pushonce("scripts") %><script src="/card.js"></script><% endpush %>',
  "views/Icon.fortune": '<i {{ attributes }}></i><script><% show("js") %></script>',
  "views/Box.fortune": '<div><% show("body") %></div>',
  "views/Layout.fortune": '<% vars({}) %><% stack("scripts") %><% show("content") %>',
  "views/Home.fortune": '<% vars({ names: string[] }) %><% extends("Layout") %>' +
    '<% part("content") %><% part("list") %><% foreach (names as title, loop) %>' +
    '<% component("Card", { title, attributes: { class: { last: loop.last } } }) %>{{ loop.index }}' +
    '<% part("footer") %><% verbatim %>{{ a }}<% endverbatim %><% endpart %><% endcomponent %>' +
    "<% endforeach %><% show %><% endpart %>",
};

const card = (body: string, vars = '{ title: "" }') =>
  `<% component("Card", ${vars}) %>${body}<% endcomponent %>`;
const boxed = (part: string) => `<% ${part}("body") %>a<% endpart %><% include("Box") %>`;

/** Each view has `»` where its finding must be. */
const FAULTS: [view: string, message: RegExp][] = [
  [card("", "»{}"), /'title' is missing/],
  [card("", '{ title: "", »titel: 1 }'), /'titel' does not exist/],
  [
    card('<% »part("fotoer") %><% endpart %>'),
    /"Card" does not show the part "fotoer". Did you mean "footer"/,
  ],
  ['<% »component("Box") %>lost<% endcomponent %>', /does not show its loose text/],
  ['<% »component("Crad") %><% endcomponent %>', /Did you mean "Card"/],
  [
    `<% vars({ a: 1 }) %>${card('<% part("footer") %>{{ a.»b }}<% endpart %>')}`,
    /'b' does not exist/,
  ],
  [`<% »part("footer") %><% endpart %>${card("")}`, /Nothing shows the part "footer"/],
  ['<% if (»hasPart("haeder")) %><% show("header") %><% endif %>', /Did you mean "header"/],
  ['<% »push("scirpts") %><% endpush %>', /Nothing shows the stack "scirpts". Did you mean/],
  ['<% »push("scripts") %><script><% endpush %>', /closes each tag/],
  [
    "<% vars({}) %><% foreach ([1] as n, loop) %>{{ loop.»lats }}<% endforeach %>",
    /'lats' does not/,
  ],
];

const WARNINGS: [view: string, message: RegExp][] = [
  [boxed("part") + boxed("»part"), /use "component"/],
  [`<p x-init="{{ »go ? 'start()' : '' }}">`, /does not run/],
  [`<p wire:click="{{ »go && 'save' }}">`, /does not run/],
  ['<p onclick="{{ »`open(${id})` }}">', /does not run/],
  ['<script>{{ »"debug = " + on }}</script>', /does not run/],
];

const SOUND = [
  `<% foreach (xs as x) %>${boxed("part")}<% endforeach %>`,
  `<p x-text="{{ a ? 'Yes' : 'No' }}" @click="f({{ 'g()' }})" x-init="{{ trustedScript('f()') }}">`,
  card('<% part("own") %>a<% show %>'),
  '<% component(name) %>a<% part("any") %><% endpart %><% endcomponent %>',
  '<% component("Icon") %>\n<% part("js") %>f({{ a }})<% endpart %>\n<% endcomponent %>',
  '<% vars({ url: string }) %><a href="{{ trustedUrl(url) }}">{{ hasPart("a") }}',
];

testApex("views:check knows components, stacks and loop positions", VIEWS, async (app) => {
  const planted = [...FAULTS, ...WARNINGS];
  [...planted.map(([view]) => view), ...SOUND].forEach((view, index) =>
    app.write(`views/V${100 + index}.fortune`, view.replace("»", ""))
  );
  const { stdout, stderr } = await app.apex("views:check --path views --json", {});
  const { faults, warnings } = JSON.parse(stdout || stderr);
  const found: Record<string, string>[] = [...faults, ...warnings];
  assert.deepEqual(
    found.map(({ path, column }) => `${path}:${column}`),
    planted.map(([view], index) => `views/V${100 + index}.fortune:${view.indexOf("»") + 1}`),
    stdout,
  );
  assert.equal(faults.length, FAULTS.length);
  planted.forEach(([, message], index) => assert.match(found[index].message, message));
}, ["plain"]);

testApex("compiled views have components, stacks and a typed renderPart", {
  ...VIEWS,
  "main.js": `import { render, renderAsync, renderPart, renderPartAsync } from "./views.js";
    const vars = { names: ["<"] };
    console.log(JSON.stringify([render("Home", vars), await renderAsync("Home", vars),
      renderPart("Home", "list", vars), await renderPartAsync("Home", "list", vars)]));`,
  "typed.ts": `import { createViews } from "${ROOT_URL}views/mod.ts";
    import type { Views } from "./types.ts";
    const views = createViews<Views>();
    views.renderPart("Home", "list", { names: [] }).length;
    // @ts-expect-error: The variables are missing.
    views.renderPart("Home", "list");
    // @ts-expect-error: There is no such view.
    views.renderPartAsync("Hoem", "list", { names: [] });`,
}, async (app) => {
  for (const line of ["views:compile --out views.js", "views:check --types types.ts"]) {
    const { code, stdout, stderr } = await app.apex(line, {});
    assert.equal(code, 0, stdout + stderr);
  }
  const sealed = ["--no-prompt", "--v8-flags=--disallow-code-generation-from-strings"];
  const { stdout, stderr } = await app.script("main.js", [], {}, sealed);
  const list = '<section class="card last">&lt;0<footer>{{ a }}</footer></section>';
  const page = `<script src="/card.js"></script>${list}`;
  assert.deepEqual(JSON.parse(stdout || stderr), [page, page, list, list]);
  const checked = await runDeno(["check", "typed.ts"], { cwd: app.path });
  assert.equal(checked.code, 0, checked.stderr);
}, ["plain"]);
