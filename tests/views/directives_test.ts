import assert from "node:assert/strict";
import { View } from "../../views/mod.ts";
import { errorOf, render, viewsOf } from "./support.ts";

Deno.test("loops take arrays, maps, sets, objects and any iterable", () => {
  const subjects: [() => unknown, string][] = [
    [() => ["a", "b"], "0=a,1=b,"],
    [() => new Map([["x", "a"], ["y", "b"]]), "x=a,y=b,"],
    [() => new Set(["a", "b"]), "0=a,1=b,"],
    [() => ({ x: "a", y: "b" }), "x=a,y=b,"],
    [() => Object.assign(Object.create(null), { get: "a", entries: "b" }), "get=a,entries=b,"],
    [() => ["a", "b"].values(), "0=a,1=b,"],
    [() => "ab", "0=a,1=b,"],
    [() => new URLSearchParams("x=a&y=b"), "x=a,y=b,"],
  ];
  for (const [make, pairs] of subjects) {
    assert.equal(render("<% foreach (xs as x) %>{{ x }}<% endforeach %>", { xs: make() }), "ab");
    const keyed = "<% forif (xs as k => x) %>{{ k }}={{ x }},<% forelse %>none<% endif %>";
    assert.equal(render(keyed, { xs: make() }), pairs);
  }
  assert.equal(
    render("<% forif (xs as x) %>a<% forelse %>none<% endif %>", { xs: [].values() }),
    "none",
  );
  assert.match(
    errorOf(() => render("<% foreach (null as x) %><% endforeach %>")).reason,
    /over null/,
  );
});

Deno.test("loops destructure, and take JavaScript's own forms", () => {
  const posts = [{ id: 1 }, { id: 2 }];
  assert.equal(
    render("<% foreach (posts as i => { id }) %>{{ i }}{{ id }}<% endforeach %>", { posts }),
    "0112",
  );
  assert.equal(render("<% for (const p of posts) %>{{ p.id }}<% endfor %>", { posts }), "12");
  assert.equal(render("<% for (const k in posts[0]) %>{{ k }}<% endfor %>", { posts }), "id");
  assert.equal(render("<% for (let i = 3; i-->1;) %>{{ i }}<% endfor %>"), "21");
});

Deno.test("break and continue work, even on an endless iterable", () => {
  const numbers = function* () {
    for (let n = 0;; n++) yield n;
  };
  const view = "<% foreach (numbers() as n) %><% if (n % 2) %><% continue %> <% endif %>" +
    "<% break (n > 4) %>{{ n }}<% endforeach %>";
  assert.equal(render(view, { numbers }), "024");
});

Deno.test("a local belongs to its block and hides a variable", () => {
  assert.equal(
    render("<% if (true) %><% const x = 2, { y } = o %>{{ x + y }}<% endif %>{{ x }}", {
      x: 1,
      o: { y: 3 },
    }),
    "51",
  );
  assert.equal(
    render(
      "<% let sum = 0 %><% foreach ([1, 2] as n) %><% do (sum += n) %><% endforeach %>{{ sum }}",
    ),
    "3",
  );
  assert.equal(
    render("<% foreach (x as x) %>{{ x }}{{ $x }}<% endforeach %>{{ x.length }}", { x: [7] }),
    "771",
  );
});

Deno.test("a PHP loop variable outlives its loop, and never reaches the caller's object", () => {
  const vars = { xs: [1, 2], x: 0 };
  assert.equal(render("<% foreach ($xs as $x) %><% endforeach %>{{ $x }}", vars), "2");
  assert.equal(vars.x, 0);
});

Deno.test("names resolve to locals, variables, functions and then pure globals", () => {
  const views = viewsOf({
    Main: "{{ a() }} {{ Math.max(1, 2) }} {{ [1].map((b) => b + c) }} {{ [0].map(a) }}",
  });
  views.transpiler.registerViewFunction("a", () => "function");
  assert.equal(views.render("Main", { b: 9, c: 1 }), "function 2 2 function");
  assert.equal(
    views.render("Main", { a: () => "var", Math: { max: () => 0 }, c: 1 }),
    "var 0 2 var",
  );
  for (
    const name of ["Deno", "globalThis", "fetch", "process", "eval", "constructor", "toString"]
  ) {
    assert.match(errorOf(() => render(`{{ ${name} }}`)).reason, /^Unknown name/);
  }
  assert.equal(
    render(
      "{{ constructor }}{{ $class }}{{ __proto__ }}",
      JSON.parse('{"constructor":1,"class":2,"__proto__":3}'),
    ),
    "123",
  );
  assert.equal(render("{{ count }} {{ count(xs) }}", { count: 5, xs: new Set([1]) }), "5 1");
});

Deno.test("a missing name may be tested, and null prints nothing", () => {
  const tests = [
    "isset(x)",
    "isset(x.y[0])",
    "x ?? false",
    "!!x",
    "x ? 1 : false",
    "x?.y ?? false",
    "$x->y ?? false",
    "count ?? false",
    "x || false",
    'typeof x != "undefined"',
  ];
  for (const test of tests) assert.equal(render(`{{ ${test} }}`), "false", test);
  assert.equal(render("<% if (x === 1 || script) %>a<% elseif (y) %>b<% else %>c<% endif %>"), "c");
  assert.equal(render("[{{ a }}{{ b }}{{! a !}}{{ }}{{ 0 }}]", { a: null, b: undefined }), "[0]");
  assert.equal(render("<% vars({ note?: string }) %>[{{ note }}]"), "[]");
});

Deno.test("the lexer sees through nesting, strings, templates, patterns and comments", () => {
  const cases = {
    "JSON.stringify({a:{b:1}}).length": "13",
    '"}} $$"': "}} $$",
    "`a${`}}${{ b: 1 }.b}`}`": "a}}1",
    '/[/"]}}\\$$/.test("x")': "false",
    "8 / 2 / 2": "2",
    "1 /* }} $$ ' */ + 1": "2",
    "1 // it's one": "1",
    "1 // }} $$\n + 1": "2",
    '"a->b"': "a-&gt;b",
  };
  for (const [code, expected] of Object.entries(cases)) {
    assert.equal(render(`{{ ${code} }}|{{ 1 }}`), `${expected}|1`);
    const view = new View("", `^^ ${code} $$|^^ 1 $$`);
    view.setDelimiters(View.DELIMITER_TYPE_SANITIZED_TAG, ["^^", "$$"]);
    assert.equal(viewsOf({}).compiler.compile(view), `${expected}|1`);
  }
});

Deno.test("text comes out unchanged, whatever it holds", () => {
  const text = " `${x}` \\n \\ \u2028 */ ' \" __o $& \n\n";
  assert.equal(render(`${text}{# */ #}.`), `${text}.`);
  assert.equal(render("\\\\{{ x }}"), "\\{{ x }}");
});

Deno.test("a line of directives that print nothing leaves no trace", () => {
  const view =
    "<ul>\n  {# list #}\n  <% foreach ([1, 2] as n) %><% if (n) %>\n  <li>{{ n }}</li>\n  <% endif %> <% endforeach %>\n</ul> <% if (1) %>\n<% endif %>";
  assert.equal(render(view), "<ul>\n  <li>1</li>\n  <li>2</li>\n</ul> \n");
});

Deno.test("an app's directives branch, loop and print like the built-in ones", async () => {
  const views = viewsOf({
    Main:
      '<% unless (off) %><a href="<% echo (url) %>"><% times (2) %>{{ url }}<% end %></a><% else %>off<% endunless %>',
    Each: "<% each ([1, 2]) %>{{ item }}<% endeach %>",
    Open: '<% unless (off) %><a href="<% endunless %>{{ url }}',
    Macro: "<% macro %>{{ url }}<% end %>",
  });
  const directives: Record<string, (expression: string) => string> = {
    unless: (condition) => `if (!${condition}) {`,
    endunless: () => "}",
    times: (count) => `for (let round = 0; round < ${count}; round++) {`,
    end: () => "}",
    echo: (value) => `__print${value};`,
    each: (items) => `${items}.forEach((item) => {`,
    endeach: () => "});",
    macro: () => "function macro() {",
  };
  for (const [name, transpile] of Object.entries(directives)) {
    views.transpiler.registerDirectiveTranspiler(name, transpile);
  }
  const vars = { off: false, url: "javascript:<" };
  assert.equal(
    views.render("Main", vars),
    '<a href="about:invalid#unsafe-url">javascript:&lt;javascript:&lt;</a>',
  );
  assert.equal(views.render("Main", { off: true }), "off");
  assert.equal(await views.renderAsync("Each"), "12");
  assert.match(errorOf(() => views.render("Open", vars)).reason, /Cannot tell where/);
  assert.match(errorOf(() => views.render("Macro", vars)).reason, /inside a function/);
});

Deno.test("a built-in directive can be replaced, even after a render", () => {
  const views = viewsOf({ Main: "<% if ($a->b) %>yes<% else %>no<% endif %>" });
  assert.equal(views.render("Main", { a: { b: true } }), "yes");
  const seen: string[] = [];
  views.transpiler.registerDirectiveTranspiler(
    "if",
    (test) => (seen.push(test), `if (!${test}) {`),
  );
  assert.equal(views.render("Main", { a: { b: true } }), "no");
  assert.deepEqual(seen, ["($a->b)"]);
});

Deno.test("view functions call one another", () => {
  const { transpiler, render } = viewsOf({ Main: '{{! title("<A>") !}}' });
  transpiler.registerViewFunction(
    "title",
    (text: string) => transpiler.callViewFunction("pageTitle", `${text} | Site`),
  );
  assert.equal(render("Main"), "<title>&lt;A&gt; | Site</title>");
  assert.equal(transpiler.callViewFunction("pageTitle", new View(), "a"), "<title>a</title>");
  assert.match(errorOf(() => transpiler.callViewFunction("pageTitel")).reason, /"pageTitle"\?/);
  assert.match(errorOf(() => transpiler.registerViewFunction("a-b", () => 1)).reason, /identifier/);
});

Deno.test("each built-in function escapes each of its arguments", () => {
  const calls = [
    "charset(x)",
    "css(x)",
    "css([x, x])",
    "favicon(x)",
    "httpEquiv(x, x)",
    "httpMethodInput(x)",
    "metaDescription(x)",
    "metaKeywords([x])",
    "pageTitle(x)",
    "script(x, x)",
  ];
  for (const call of calls) {
    const html = render(`{{! ${call} !}}`, { x: '"><b>' });
    assert.ok(html.includes("&quot;&gt;&lt;b&gt;") && !html.includes("<b>"), html);
  }
  for (const name of ["css", "favicon", "script"]) {
    assert.match(render(`{{! ${name}("javascript:x") !}}`), /"about:invalid/);
  }
});

Deno.test("statements without semicolons stay apart", () => {
  const view = "{{ [1].map((n) => {\n const m = n\n seen.push(m)\n return m\n }) }}{{ seen }}";
  assert.equal(render(view, { seen: [] }), "11");
});
