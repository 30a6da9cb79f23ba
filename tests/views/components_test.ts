import assert from "node:assert/strict";
import { Transpiler, View } from "../../views/mod.ts";
import { errorOf, render, renderEveryWay, viewsOf } from "./support.ts";

const part = (name: string, body: string) => `<% part("${name}") %>${body}<% endpart %>`;
const use = (args: string, body = "") => `<% component(${args}) %>${body}<% endcomponent %>`;
const push = (body: string, directive = 'push("s")') => `<% ${directive} %>${body}<% endpush %>`;

const VIEWS = {
  Card: '<section class="card" {{ attributes }}>{{ title ?? "" }}|<% show("content") %>' +
    '<% if (hasPart("footer")) %><footer><% show("footer") %></footer><% endif %></section>',
  Box: '[<% part("content") %>empty<% show %>]',
  Panel: use('"Box"', '<% show("content") %>!'),
  Alert: `<% extends("Frame") %>${part("icon", "!")}`,
  Frame: '(<% show("icon") %><% show("content") %>)',
  Tree: '{{ node.name }}<% show("content") %><% foreach (node.children ?? [] as child) %>' +
    `${use('"Tree", { node: child }', "^{{ node.name }} ")}<% endforeach %>`,
  Script: '<script><% show("content") %></script>',
  Layout: '<head><% stack("s") %></head><% show("content") %>',
  Widget: `${push("<w>", 'pushonce("s")')}w`,
};

async function assertRenders(cases: [view: string, expected: string][], vars = {}) {
  for (const [view, expected] of cases) {
    assert.equal(await renderEveryWay(view, { x: "<", ...vars }, VIEWS), expected, view);
  }
}

Deno.test("each use of a component has its own parts, and sees only its variables", async () => {
  const card = (inside: string) => `<section class="card" >${inside}</section>`;
  await assertRenders([
    [
      use('"Card", { title: x }', `a{{ x }}${part("footer", "f")}b`) + use('"Card"', "c"),
      card("&lt;|a&lt;b<footer>f</footer>") + card("|c"),
    ],
    [part("footer", "page") + part("content", "page") + use('"Card"'), card("|")],
    [use('"Card"', part("footer", "f")) + '<% show("footer") %>', card("|<footer>f</footer>")],
    [
      `<% foreach ([1, 2] as n) %>${
        use('"Card"', `{{ n }}<% if (n > 1) %>${part("footer", "{{ n }}")}<% endif %>`)
      }<% endforeach %>`,
      card("|1") + card("|2<footer>2</footer>"),
    ],
    [use('"Box"', use('"Box"', "{{ x }}") + use('"Box"', " \n")), "[[&lt;][empty]]"],
    [use('"Box"', part("content", "<% parent %>er")), "[emptyer]"],
    [use('"Panel"', "a") + use('"Panel"', "b"), "[a!][b!]"],
    [use('"Alert"', "a") + use('"Alert"', part("icon", "?")), "(!a)(?)"],
    [use('"Script"', "f({{ x }})"), '<script>f("\\u003c")</script>'],
    [use('x ? "Box" : "Card"', '<% part("p") %>p<% show %>'), "[p]"],
    [`<a title="${use('"Box"', '"{{ x }}')}">`, '<a title="[&quot;&lt;]">'],
    [
      use('"Card", { attributes: { class: ["wide"], id: x } }'),
      '<section class="card wide" id="&lt;">|</section>',
    ],
    ['a\n  <% component("Box") %>\n  b\n  <% endcomponent %>\nc', "a\n[  b\n  ]\nc"],
  ], { title: "not passed on" });
  const node = { name: "a", children: [{ name: "b", children: [{ name: "c" }] }, { name: "d" }] };
  await assertRenders([[use('"Tree", { node }'), "ab^a c^b d^a "]], { node });
});

Deno.test("a component's variable keeps a null, and refuses a promise's property", () => {
  const main = use('"Bit", { a: x.a }');
  const others = { Bit: "{{ String(a) }}" };
  assert.equal(render(main, { x: { a: null } }, others), "null");
  assert.match(errorOf(() => render(main, { x: Promise.resolve() }, others)).reason, /promise/);
});

Deno.test("a component's content may use the parent of the part around it", async () => {
  const main = `<% extends("Base") %>${part("p", use('"Box"', "<% parent %>"))}`;
  const Base = '<% part("p") %>base<% show %>';
  assert.equal(await renderEveryWay(main, {}, { ...VIEWS, Base }), "[base]");
});

Deno.test("hasPart sees a page's parts, wherever they are defined", async () => {
  const main = `<% extends("L") %>${part("a", '{{ hasPart("b") }}')}${part("b", "")}`;
  const L = '<% show("a") %> {{ hasPart("a") }} {{ hasPart("c") }}';
  assert.equal(await renderEveryWay(main, {}, { L }), "true true false");
});

Deno.test("a stack has all pushes in order, wherever it stands", async () => {
  await assertRenders([
    [
      `${push("1")}<% stack("s") %>|${push("{{ x }}")}<% stack("s") %><% stack("t") %>`,
      "1&lt;|1&lt;",
    ],
    [
      `<% extends("Layout") %>${push("<a>")}${part("content", use('"Widget"') + use('"Widget"'))}`,
      "<head><a><w></head>ww",
    ],
    [`<% foreach ([1, 2] as n) %>${push("{{ n }}")}<% endforeach %><% stack("s") %>`, "12"],
    [
      `<% foreach ([1, 2, 1] as n) %>${push("{{ n }}", 'pushonce("s", n)')}<% endforeach %>` +
      `${push("again", 'pushonce("s", 2)')}<% stack("s") %>`,
      "12",
    ],
    [
      `<script><% stack("s") %></script>${push("f({{ x }});")}${push("g(i<n);")}`,
      '<script>f("\\u003c");g(i<n);</script>',
    ],
    [`${use('"Box"', '<% stack("s") %>')}${push("1")}`, "[1]"],
  ]);
});

Deno.test("overlapping renders keep their stacks and components apart", async () => {
  const views = viewsOf({
    ...VIEWS,
    Main: `<% stack("s") %>${use('"Box"', push("{{ name }}") + "{{ name }}")}`,
  });
  const slow = Promise.withResolvers<string>();
  const first = views.renderAsync("Main", { name: slow.promise });
  assert.equal(await views.renderAsync("Main", { name: Promise.resolve("B") }), "B[B]");
  slow.resolve("A");
  assert.equal(await first, "A[A]");
});

Deno.test("misuse of components and stacks is an error at its place", async () => {
  const faults: [string, RegExp][] = [
    ['<% »component("Box") %>', /"endcomponent"/],
    ['<% component("Box") %><% »endpart %>', /ends with "endcomponent"/],
    ['<% »component("Gone") %><% endcomponent %>', /Cannot find the view "Gone"/],
    [use('"Box"', "\n{{ »gone }}"), /Unknown name "gone"/],
    [use('"Box"', "<% »parent %>"), /outside a part/],
    [`<% »component("Box") %>a${part("content", "b")}<% endcomponent %>`, /both loose text/],
    [
      '<% »component("Box") %>a<% part("con" + "tent") %><% endpart %><% endcomponent %>',
      /both loose/,
    ],
    ['<% »component("Main") %><% endcomponent %>', /100 deep/],
    ['<a title="<% »stack("s") %>">', /Cannot show a stack in an attribute/],
    [`${part("p", '<% »stack("s") %>')}<a title="<% show("p") %>">`, /output is escaped/],
    [`${part("p", '<% »stack("s") %>')}<!--[if a]><% show("p") %>-->`, /output is escaped/],
    [`<% stack("s") %>${push('<% »stack("s") %>')}`, /inside a push/],
    [`<% »stack("s") %>${push("<script>")}`, /closes each tag/],
    ["<% »verbatim %>{{", /"endverbatim"/],
    ["<% »foreach ([] as a, b, c) %><% endforeach %>", /item, loop/],
  ];
  for (const [marked, reason] of faults) {
    const lines = marked.split("»")[0].split("\n");
    const expected = { reason, line: lines.length, column: lines.at(-1)!.length + 1 };
    const views = viewsOf({ ...VIEWS, Main: marked.replace("»", "") });
    assert.throws(() => views.render("Main"), expected, marked);
    await assert.rejects(views.renderAsync("Main"), expected, marked);
  }
  const inner = errorOf(() => render(use('"Bad"', "a"), {}, { Bad: "{{ gone }}" }));
  assert.deepEqual([inner.path, inner.chain.map(({ path }) => path)], ["Bad.fortune", [
    "Main.fortune",
  ]]);
});

Deno.test("verbatim prints delimiters as they are, and its HTML is still followed", async () => {
  await assertRenders([
    [
      "<% verbatim %>\n{{ a }} \\{{ <% if %> {# b\n<% endverbatim %>\n{{ x }}",
      "{{ a }} \\{{ <% if %> {# b\n&lt;",
    ],
    ["<%verbatim%><script>'{{'+<%endverbatim%>{{ x }}</script>", `<script>'{{'+"\\u003c"</script>`],
  ]);
  const view = new View("", "{% verbatim %}{{ a }}<% endverbatim %>{% endverbatim %}");
  view.setDelimiters(View.DELIMITER_TYPE_DIRECTIVE, ["{%", "%}"]);
  assert.equal(viewsOf({}).compiler.compile(view), "{{ a }}<% endverbatim %>");
});

Deno.test("a loop has a position only under the name that the view gives it", async () => {
  const row = '{{ at.index }}{{ at.first ? "F" : "" }}{{ at.last ? "L" : "" }}';
  await assertRenders([
    [`<% foreach (["a", "b", "c"] as n, at) %>{{ n }}${row}<% endforeach %>`, "a0Fb1c2L"],
    [
      `<% foreach ({ a: [1, 2] } as k => [m, n], at) %>{{ k + m + n }}${row}<% endforeach %>`,
      "a120FL",
    ],
    [`<% forif (new Set() as n, at) %>${row}<% forelse %>none<% endif %>`, "none"],
    ["<% foreach ([1] as n) %>{{ loop }}<% endforeach %>", "mine"],
    ["<% foreach ([1, 2] as $n, $at) %>{{ $at->index }}<% endforeach %>", "01"],
  ], { loop: "mine" });
  const stream = ReadableStream.from(["a", "b"]);
  const Main = `<% foreach (stream as n, at) %>{{ n }}${row}<% endforeach %>`;
  assert.equal(await viewsOf({ Main }).renderAsync("Main", { stream }), "a0Fb1L");
});

Deno.test("an async iterable that a loop leaves early is closed before the view goes on", async () => {
  for (const body of ["{{ n }}<% break %>", "{{ n.a.b }}"]) {
    const log: string[] = [];
    const rows = async function* () {
      try {
        yield* [1, 2];
      } finally {
        await new Promise((resolve) => setTimeout(resolve));
        log.push("closed");
      }
    };
    const Main = `<% foreach (rows() as n) %>${body}<% endforeach %>`;
    await viewsOf({ Main }).renderAsync("Main", { rows }).catch(() => {});
    assert.deepEqual(log, ["closed"]);
  }
});

Deno.test("an app's own directive, function or variable with a built-in name wins", () => {
  for (const name of ["component", "push", "pushonce", "stack", "verbatim"]) {
    const views = viewsOf({
      Main: `<% ${name} %>{{ 1 }}<% endif %><% ${name} %>{{ 2 }}<% end${name} %>`,
    });
    views.transpiler.registerDirectiveTranspiler(name, () => "if (true) {");
    views.transpiler.registerDirectiveTranspiler(`end${name}`, () => "}");
    assert.equal(views.render("Main"), "12", name);
  }
  for (const name of ["hasPart", "trustedUrl", "trustedScript"]) {
    const views = viewsOf({ Call: `{{ ${name}("a") }}`, Read: `{{ ${name} ?? "none" }}` });
    assert.equal(views.render("Read") + views.render("Read", { [name]: 1 }), "none1");
    assert.equal(views.render("Call", { [name]: () => "variable" }), "variable");
    views.transpiler.registerViewFunction(name, () => "function");
    assert.equal(views.render("Call"), "function");
  }
  assert.match(errorOf(() => render("<a {{ attributes }}>")).reason, /Unknown name/);
  assert.ok(new Transpiler().getDirectiveTranspilers().has("component"));
});

Deno.test("renderPart gives one part, and runs only what that needs", async () => {
  const views = viewsOf({
    ...VIEWS,
    Layout: '{{ ran("layout") }}<% part("title") %>Site<% show %><% show("content") %>',
    Home: `<% extends("Layout") %><% let n = 1 %>${part("side", '{{ ran("side") }}')}` +
      part("sum", "<% do (n += 1) %>") + part("title", "{{ x }} - <% parent %>") +
      part("content", '<ul><% part("list") %><li>{{ x }}{{ n }}{{ year }}</li><% show %></ul>') +
      "<% do (n = 9) %>",
    Plain: 'a<% part("list") %>{{ x }}<% show %>b',
    Wrapped: use('"Box"', 'a<% part("list") %>{{ x }}<% show %>'),
    Including: `<% extends("Layout") %>${part("content", '<% include("Plain", { x }) %>')}`,
    Bare: '<% extends("Layout") %>',
    Stacked: push("{{ x }}") + part("list", '<% stack("s") %>'),
  });
  views.factory.registerBuilder("Layout", (view) => view.setVar("year", "y"));
  const cases = [
    ["Home", "list", "<li>&lt;2y</li>", []],
    ["Home", "content", "<ul><li>&lt;2y</li></ul>", []],
    ["Home", "side", "", ["side"]],
    ["Home", "title", "&lt; - Site", ["layout"]],
    ["Plain", "list", "&lt;", []],
    ["Wrapped", "list", "&lt;", []],
    ["Including", "list", "&lt;", []],
    ["Bare", "title", "Site", ["layout"]],
    ["Stacked", "list", "&lt;", []],
  ] as const;
  for (const [name, wanted, expected, runs] of cases) {
    for (const renderPart of [views.renderPart, views.renderPartAsync]) {
      const log: string[] = [];
      const x = renderPart === views.renderPart ? "<" : Promise.resolve("<");
      const output = await renderPart(name, wanted, {
        x,
        ran: (name: string) => void log.push(name),
      });
      assert.deepEqual([output, log], [expected, runs], `${name} ${wanted}`);
    }
  }
  assert.match(
    errorOf(() => views.renderPart("Wrapped", "content", { x: 1 })).reason,
    /Cannot find/,
  );
  const missing = errorOf(() => views.renderPart("Plain", "lsit", { x: 1 }));
  assert.match(missing.reason, /part "lsit" in "Plain.fortune". Did you mean "list"\?/);
});
