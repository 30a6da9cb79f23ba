import assert from "node:assert/strict";
import { DATASTAR_ATTRIBUTES, raw, trustedScript, trustedUrl } from "../../views/mod.ts";
import { errorOf, render, renderEveryWay, viewsOf } from "./support.ts";

const BLOCKED = "about:invalid#unsafe-url";
const SVG = "data:image/svg+xml;base64,AA==";

/** A pattern stands for an error. */
async function assertRenders(cases: [view: string, x: unknown, expected: string | RegExp][]) {
  for (const [view, x, expected] of cases) {
    if (typeof expected === "string") {
      assert.equal(await renderEveryWay(view, { x }), expected, view);
    } else assert.match(errorOf(() => render(view, { x })).reason, expected, view);
  }
}

/** Checks only what the view's one tag prints. */
function assertPrints(view: string, cases: [x: unknown, printed: string | RegExp][]) {
  const around = (printed: string) => view.replace(/\{\{ .*? \}\}/, () => printed);
  return assertRenders(
    cases.map(([x, text]) => [view, x, typeof text === "string" ? around(text) : text]),
  );
}

Deno.test("an object between attributes is spread, each value escaped for its name", async () => {
  await assertPrints("<a {{ x }}>", [
    [{ type: "submit", title: 'A "b"' }, 'type="submit" title="A &quot;b&quot;"'],
    [
      { hidden: true, a: false, b: null, c: 0, disabled: 0, download: "" },
      'hidden c="0" download=""',
    ],
    [{ "aria-busy": false, "data-on": true }, 'aria-busy="false" data-on="true"'],
    [{ HREF: "javascript:a", "hx-get": "/a?b&c" }, `HREF="${BLOCKED}" hx-get="/a?b&amp;c"`],
    [{ href: trustedUrl("webcal://a") }, 'href="webcal://a"'],
    [{ class: ["a", { b: 1 }], style: { top: 0 } }, 'class="a b" style="top: 0"'],
    [{ "data-a": [1], "x-data": { a: 1 } }, 'data-a="[1]" x-data="{&quot;a&quot;:1}"'],
    [{ "x-data": "f()" }, 'x-data="&quot;f()&quot;"'],
    [{ srcdoc: "<b>" }, 'srcdoc="&amp;lt;b&amp;gt;"'],
    [{ "wire:navigate": true, "wire:model": "a" }, 'wire:navigate wire:model="a"'],
    [{ "@click": trustedScript('f("a")') }, '@click="f(&quot;a&quot;)"'],
    [[new Map([["id", 1]]), "checked", false], 'id="1" checked'],
    [{}, ""],
    ...["a b", "a=b", "a>", "a/", '"', "", "a\0"].map((name): [object, RegExp] => [
      { [name]: 1 },
      /as the name of an attribute/,
    ]),
    ...["onclick", "ONLOAD", "@click", "x-on:a", "wire:click", "hx-on-click", ":a"].flatMap((
      name,
    ) => ["f()", raw("f()")].map((code): [object, RegExp] => [{ [name]: code }, /the handler/])),
  ]);
  await assertRenders([
    ["<a{{ x }}>", { id: 1 }, '<a id="1">'],
    ['<a b="c"{{ x }}{{ x }}/>', { id: 1 }, '<a b="c" id="1" />'],
    ["<img {{ x }}>", { src: SVG }, `<img src="${SVG}">`],
    ["<object {{ x }}>", { data: SVG }, `<object data="${BLOCKED}">`],
    [
      "<% if (0) %><img<% else %><object<% endif %> {{ x }}>",
      { src: SVG, data: SVG },
      `<object src="${BLOCKED}" data="${BLOCKED}">`,
    ],
    ["<meta {{ x }}>", { content: "0;url=javascript:a" }, `<meta content="0;url=${BLOCKED}">`],
    ['<script type="text/template" {{ x }}></script>', { type: "module" }, /second type/],
    ['<iframe srcdoc="<a {{ x }}>">', { id: 1 }, /not inside srcdoc/],
    ["<my-card{{ x }}>", { id: 1 }, /put a space/],
    ["<a {{ x }}>", { id: Promise.resolve(1) }, /promise/],
  ]);
});

Deno.test("written and spread attributes merge: classes and styles join, else the last wins", () =>
  assertRenders([
    [`<a class='a "' {{ x }} CLASS=c>`, { class: "b" }, '<a class="a &quot; b c">'],
    ['<a style="top: 0;" {{ x }}>', { style: "left: 0" }, '<a style="top: 0; left: 0">'],
    [
      "<input required {{ x }} disabled>",
      { required: false, disabled: false },
      '<input disabled="">',
    ],
    ['<a type="a" {{ x }} id="b">', { type: "c", id: "d" }, '<a type="c" id="b">'],
    [
      '<% foreach (x as each) %><i class="a"<% if (each) %> {{ each }}<% endif %>>b</i><% endforeach %>',
      [{ class: "b" }, null],
      '<i class="a b">b</i><i class="a">b</i>',
    ],
    [
      '<a href={{ x.id }} title="a id=b>" {{ x }}>',
      { id: "c" },
      '<a href=c title="a id=b>" id="c">',
    ],
  ]));

Deno.test("a boolean attribute whose value is off is left out", async () => {
  for (const x of [false, null, undefined, 0, ""]) {
    await assertRenders([
      ['<input disabled="{{ x }}">', x, "<input>"],
      [
        '<script async="{{ x }}"></script><input webkitdirectory="{{ x }}">',
        x,
        "<script></script><input>",
      ],
      ["<input a CHECKED = {{ x }} b>", x, "<input a b>"],
      ["<option a=b selected='{{ x }}'/>", x, "<option a=b />"],
    ]);
  }
  await assertRenders([
    ['<input disabled="{{ x }}">', true, '<input disabled="true">'],
    ['<input disabled="{{ x }}">', "&off;", '<input disabled="&amp;off;">'],
    ['<a download="{{ x }}">', false, "<a>"],
    ['<a download="{{ x }}">', true, '<a download="">'],
    ['<a download="{{ x }}.csv">', null, '<a download=".csv">'],
    ['<my-tabs selected="{{ x }}">', 0, '<my-tabs selected="0">'],
    [
      '<p contenteditable="{{ x }}" aria-hidden="{{ x }}">',
      false,
      '<p contenteditable="false" aria-hidden="false">',
    ],
  ]);
});

Deno.test("lists and objects become class names, declarations or JSON", async () => {
  await assertPrints('<a class="btn {{ x }}">', [
    [["a", false, 0, ['"', { b: true, c: 0 }]], "a &quot; b"],
    [new Set(["a", "b"]), "a b"],
    [false, ""],
    [{ a: Promise.resolve(false) }, /promise/],
  ]);
  await assertPrints('<a style="{{ x }}">', [
    [{ fontSize: "1em", "--myGap": 0, top: null, left: false }, "font-size: 1em; --myGap: 0"],
    [["top: 0;", false, { color: "a;b" }], "top: 0; color: a\\3b b"],
    [false, ""],
    [{ "a:b;c": 1 }, /name of a CSS property/],
  ]);
  await assertRenders([
    ['<a class="a{{ x && " b" }} c-{{ x }}">', 0, '<a class="a c-0">'],
    ['<polygon points="{{ x }}">', [[1, 2], [3, 4]], '<polygon points="1,2,3,4">'],
    ["<style>@media a{ {{ x }} {} }</style>", ["b", "c"], "<style>@media a{ b,c {} }</style>"],
    ['<a class="is-{{ x }}">', false, '<a class="is-false">'],
    [
      '<a rel="{{ x }}" data-a="{{ x }}" data-b="[{{ x }}]" accept="{{ x }}">',
      [1, 2],
      '<a rel="1 2" data-a="[1,2]" data-b="[1,2]" accept="1,2">',
    ],
    [
      "<a data-a='{{ x }}' b={{ x }}>",
      { c: 1 },
      "<a data-a='{&quot;c&quot;:1}' b={&quot;c&quot;:1}>",
    ],
    ['<a data-a="{{ x }}">', new URL("https://a.test"), '<a data-a="https://a.test/">'],
  ]);
});

Deno.test("a value stays data in the attributes of Livewire, Datastar and the app's own", async () => {
  const x = "' + @get($a) + '";
  const escaped = "\\u0027 + \\u0040get(\\u0024a) + \\u0027";
  const attributes = {
    ...DATASTAR_ATTRIBUTES,
    "My-*": "script",
    "a:b": "text",
    "data-src": "url",
  } as const;
  const printed = async (name: string, options = {}) =>
    /\('(.*)'\)/.exec(await renderEveryWay(`<p ${name}="f('{{ x }}')">`, { x }, {}, options))![1];
  const long = "data-on:a-rather-long-event__debounce.500ms";
  for (const name of ["wire:click.prevent", "wire:poll", long, "data-class:a", "on:click", "a:b"]) {
    assert.equal(await printed(name), escaped, name);
  }
  const datastar = "text init signals__ifmissing on-interval on-click computed-a star-on-click";
  for (const name of datastar.split(" ")) {
    assert.equal(await printed(`data-${name}`), escaped, name);
    assert.equal(await printed(`data-${name}`, { attributes }), escaped, name);
  }
  assert.notEqual(await printed("my-own"), escaped);
  assert.equal(await printed("my-own", { attributes }), escaped);
  for (
    const name of [
      "wire:key",
      "wire:model.live",
      "xml:lang",
      "x-transition:enter",
      "a:b",
      "data-textual",
    ]
  ) {
    assert.equal(await printed(name, { attributes }), "&#39; + @get($a) + &#39;", name);
  }
  const views = viewsOf({ Spread: "<p {{ x }}>", Name: '<p data-{{ x }}="a">' }, { attributes });
  assert.equal(
    views.render("Spread", { x: { "data-src": "javascript:a" } }),
    `<p data-src="${BLOCKED}">`,
  );
  assert.match(errorOf(() => views.render("Spread", { x: { "data-text": x } })).reason, /handler/);
  for (const x of ["text", "hx-on-click"]) {
    assert.match(errorOf(() => views.render("Name", { x })).reason, /holds code or a URL/);
  }
  assert.match(
    errorOf(() => viewsOf({}, { attributes: { a: "js" as "url" } })).reason,
    /give "script"/,
  );
});

Deno.test("CSS and JavaScript that hold {# are no comments", async () => {
  for (
    const text of ["@media print{#menu{display:none}}", "@media a{#b{c:d}}@media e{#f,#g{h:i}}"]
  ) {
    await assertRenders([
      [`<style>${text}</style>{# note #}{#note#}{#a {b} #}`, 0, `<style>${text}</style>`],
      [`<style>${text}</style>`, 0, `<style>${text}</style>`],
    ]);
  }
  await assertRenders([
    ["<script>class A{#b={{ x }}}</script>{##}", 1, "<script>class A{#b=1}</script>"],
    ["<style>@media a{#{{ x }}{b:c}}</style>{#{{ x }}#}", "d", "<style>@media a{#d{b:c}}</style>"],
    ["{#old {a} {# b #}c{#d } #}", 0, "c"],
    ["<script>class A{#b; c(){#b in d}}</script>", 0, "<script>class A{#b; c(){#b in d}}</script>"],
    ["<style>@media a{#b{c:d}}</style>#}", 0, "<style>@media a{#b{c:d}}</style>#}"],
    ["{#a<style>b{c:d}</style>#}e", 0, "e"],
    ["{#note", 0, /Cannot find the "#}"/],
  ]);
});

Deno.test("a part in a script or a style sheet may hold parent, show and code includes", async () => {
  const cases = [
    ["script", "a();", "<% parent %>b();", "a();b();"],
    [
      "script",
      "if (i<n) a(); // c\n",
      "<% parent %>b({{ x }});",
      'if (i<n) a(); // c\nb("\\u003c");',
    ],
    [
      "script",
      "a({{ x }});",
      '<% show("none") %><% include("b.js", { x }) %><% parent %>',
      'b("\\u003c");a("\\u003c");',
    ],
    ["style", "a { b: {{ x }} }", "<% parent %>c > d {}", "a { b: \\3c  }c > d {}"],
  ];
  for (const [element, base, child, expected] of cases) {
    const others = {
      L: `<${element}><% part("p") %>${base}<% show %></${element}>`,
      "b.js": "b({{ x }});",
    };
    const main = `<% extends("L") %><% part("p") %>${child}<% endpart %>`;
    assert.equal(
      await renderEveryWay(main, { x: "<" }, others),
      `<${element}>${expected}</${element}>`,
    );
  }
  const inTag = '<% extends("L") %><% part("p") %><% parent %> id="b"<% endpart %>';
  const body = '<body <% part("p") %>class="a"<% show %>>';
  assert.equal(await renderEveryWay(inTag, {}, { L: body }), '<body class="a" id="b">');
  const child = '<% extends("L") %><% part("p") %><% parent %>b<% endpart %>';
  for (
    const L of [
      '<script><% part("p") %><b>{{ 1 }}</b><% show %></script>',
      '<% part("p") %>i<n<% show %>',
    ]
  ) {
    assert.match(errorOf(() => render(child, {}, { L })).reason, /Cannot show the part "p"/);
  }
});

Deno.test("a part in a URL may hold parent, or be a trustedUrl", async () => {
  const L = '<a href="<% part("p") %>{{ base }}<% show %>">';
  const cases = [
    ["/a&b", "\n <% parent %>/c\n", "/a&amp;b/c"],
    ["/a?b", "<% parent %>&c={{ x }}", "/a?b&c=%22%26"],
    ["a", '/{{ x }}"<% parent %>', /Cannot show the part "p" in a URL/],
    ["a", "/{{ x }}/<% parent %>", "/&quot;&amp;/a"],
    ["java", "<% parent %>script:a", BLOCKED],
    ["/a", "<% parent %><% parent %>", /Cannot show the part "p" in a URL/],
    ["", ' {{ trustedUrl("app:" + x) }} ', "app:&quot;&amp;"],
    ["", '{{ trustedUrl("javascript:") }}{{ x }}', BLOCKED],
  ] as const;
  for (const [base, child, expected] of cases) {
    const main = `<% extends("L") %><% part("p") %>${child}<% endpart %>`;
    const vars = { base, x: '"&' };
    if (typeof expected === "string") {
      assert.equal(await renderEveryWay(main, vars, { L }), `<a href="${expected}">`);
    } else assert.match(errorOf(() => render(main, vars, { L })).reason, expected);
  }
});

Deno.test("a URL is escaped as a URL wherever it stands, and once", async () => {
  for (
    const code of [
      "encodeURIComponent(x)",
      "encodeURI(x)",
      'x ? [x].map(encodeURIComponent).join() : ""',
    ]
  ) {
    await assertPrints(`<a href="?q={{ ${code} }}">`, [["a b&'%20", "a%20b%26%27%2520"]]);
  }
  await assertRenders([
    [
      '<% const q = encodeURIComponent(x) %><a href="?{{ q }}&{{ x }}">',
      "%20",
      '<a href="?%2520&%2520">',
    ],
    ['<a href="?{{ x.toString() }}">', new URLSearchParams({ a: "1 &" }), '<a href="?a=1+%26">'],
    ['<a href="?{{ x.toString() }}">', ["a=1"], '<a href="?a%3D1">'],
    ['<a href="?{{ `q=${encodeURIComponent(x)}&r` }}">', "&", '<a href="?q=%26&amp;r">'],
    ['<a href="data:text/csv,{{ x }}">', "1,#42", '<a href="data:text/csv,1%2C%2342">'],
    ['<a href="data:text/csv,{{ x }}">', "1%2C%23", '<a href="data:text/csv,1%2C%23">'],
    ['<a href="data:text/csv,{{ x }}">', "1%2C 5%", '<a href="data:text/csv,1%252C%205%25">'],
    ['<a href="data:text/csv,{{ x }}">', "%41", '<a href="data:text/csv,%2541">'],
    ['<img src="data:image/png;base64,{{ x }}">', "a+/=", '<img src="data:image/png;base64,a+/=">'],
    ['<script src="data:text/plain,{{ x }}">', "", /script's data: URL/],
  ]);
  for (
    const view of [
      '<!--[if mso]><v:rect href="/a?q={{ x }}"><![endif]-->',
      '<!--[if mso]><td style="background: url(/a?{{ x }})"><![endif]-->',
      '<script type="text/template"><a href="?q={{ x }}"></script>',
      '<p style="background: url(/a?q={{ x }})">',
      `<style>a { b: url("data:image/svg+xml,{{ x }}") }</style>`,
    ]
  ) await assertPrints(view, [["a+b#", "a%2Bb%23"]]);
  await assertPrints('<!--[if mso]><a href="{{ x }}"><![endif]-->', [["javascript:a", BLOCKED], [
    "/a?b&c",
    "/a?b&amp;c",
  ]]);
});

Deno.test("a srcset is a list of URLs", async () => {
  await assertPrints('<img srcset="/a 2x, /img/{{ x }} 1x">', [[
    "my cat,1.png,",
    "my%20cat,1.png%2C",
  ]]);
  await assertPrints('<source srcset="/a?b 2x, {{ x }} 1x">', [[
    "/my cat, 2.png",
    "/my%20cat,%202.png",
  ], [
    "javascript:a",
    BLOCKED,
  ]]);
  await assertPrints('<img srcset="{{ x }}">', [
    ["/a b.png 1.5x,/c_1,d.png 480w, /e", "/a%20b.png 1.5x,/c_1,d.png 480w, /e"],
    [["/a 1x", `${SVG} 2x`], `/a 1x, ${SVG} 2x`],
  ]);
  await assertPrints('<img srcset="/a?b=1 {{ x }}">', [["2x", "2x"]]);
});

Deno.test("media may have any data: URL of media, and trustedUrl passes any scheme", async () => {
  for (const start of ["img src", "video poster", "source src", "link href", "image xlink:href"]) {
    await assertPrints(`<${start}="{{ x }}">`, [[SVG, SVG], ["data:text/html,a", BLOCKED]]);
  }
  for (const start of ["iframe src", "embed src", "use href", "input formaction"]) {
    await assertPrints(`<${start}="{{ x }}">`, [[SVG, BLOCKED]]);
  }
  await assertPrints('<a href="{{ trustedUrl(x) }}">', [
    ["otpauth://a?b&c", "otpauth://a?b&amp;c"],
    ['blob:"', "blob:&quot;"],
  ]);
  await assertRenders([
    [
      '<% if (0) %><img<% else %><embed<% endif %> src="{{ x }}">',
      SVG,
      `<embed src="${BLOCKED}">`,
    ],
    ['<a href={{ trustedUrl("app:") }}{{ x }}>', "a b", "<a href=app:a&#32;b>"],
    ['<a href="{{ trustedUrl("java") }}{{ x }}">', "script:a", `<a href="${BLOCKED}">`],
    ['<a href="{{ trustedUrl("javascript:") }}{{ x }}">', "a", `<a href="${BLOCKED}">`],
    [
      '<a href="{{ trustedUrl(x) }}"><a href="{{ x }}">',
      "app:a",
      `<a href="app:a"><a href="${BLOCKED}">`,
    ],
    ['<p style="a: url({{ trustedUrl(x) }})">', "blob:a", '<p style="a: url(blob:a)">'],
  ]);
});

Deno.test("CSS arrives whole unless it could leave its declaration or run code", async () => {
  const harmless = [
    "color: red; width: calc(2*10px)",
    "filter: grayscale(1) drop-shadow(0 0 1px rgb(0 0 0/50%)) !important",
    "background: url(/a.png), image-set('a.png' 1x), url( 'data:image/png;base64,AA==' )",
    "background: url(b?c=1&d=2)",
    "grid: [a] 1fr / auto; /* note */ content: '\\201C ; }'; --b: some-future(1)",
  ];
  for (const x of harmless) {
    const text = x.replaceAll("&", "&amp;").replaceAll("'", "&#39;");
    await assertPrints('<p style="{{ x }}">', [[x, text]]);
    await assertPrints("<style>p { {{ x }} }</style>", [[x, x]]);
  }
  for (const x of ["(400px <= width < 60em)", "ul > li ~ b"]) {
    await assertPrints("<style>@supports {{ x }} {}</style>", [[x, x]]);
  }
  await assertPrints("<style>p { a: {{ x }} }</style>", [[
    "'</style>&quot;)'",
    "'\\3c /style\\3e \\26 quot;\\29 '",
  ]]);
  await assertPrints("<style>p { {{ x }} }</style>", [
    ["top: 0; behavior: a; b: '\\';'", "top: 0; behavior\\3a  a; b: '\\';'"],
  ]);
  const harmful = [
    ..."a}b{ a;b:c (a a) (] 'a a/* *a a/ a\\ @import <a url(a'b) url(javascript:a) url('vbscript:a')"
      .split(" "),
    ..."expression(a) expres/**/sion(a) url(data:text/html,a) url('\\6a') xurl(a) src('javascript:a')"
      .split(" "),
  ];
  for (const x of harmful) {
    for (
      const view of [
        "<style>p { a: {{ x }} }</style>",
        "<style>p { {{ 'a:' + x.replace(';', '{') }} }</style>",
      ]
    ) {
      assert.match(render(view, { x }), /^<style>p \{ (?:a: )?[\w\\ ,]+ \}<\/style>$/, x);
    }
  }
});

Deno.test("a value names another host only in the view's own url(), or as a trustedUrl", async () => {
  const foreign = [
    "url(https://a.test/b)",
    "URL( '//a.test' )",
    "url(HTTP:a.test)",
    "image-set('https://a.test' 1x)",
    "'\\9 https://a.test'",
    "'\\68 ttps://a.test'",
    "'/\\\\a.test'",
    "l(//a.test)",
    "(http:a.test)",
  ];
  for (const x of foreign) {
    for (const code of ["a: {{ x }}", "{{ 'a:' + x }}", "{{ { a: x } }}"]) {
      assert.match(render(`<p style="${code}">`, { x }), /^<p style="(?:a: )?[\w\\ .-]+">$/, x);
    }
  }
  for (const code of ["a: url({{ x }})", "a: {{ trustedUrl(x) }}", "{{ { a: trustedUrl(x) } }}"]) {
    await assertRenders([
      [`<p style="${code}">`, "https://a.test/b)", '<p style="a: url(https://a.test/b\\29 )">'],
    ]);
  }
});

Deno.test("an attribute that may be text or code takes a bare value once it is registered", async () => {
  for (const name of ["my:name", "data-text", "data-style"]) {
    const view = `<p ${name}="{{ x }}">`;
    await assertRenders([[view, "a", /may be text or a library's code: say which/]]);
    const as = (kind: "text" | "script") =>
      renderEveryWay(view, { x: "f()" }, {}, { attributes: { [name]: kind } });
    assert.equal(await as("text"), `<p ${name}="f()">`);
    assert.equal(await as("script"), `<p ${name}="&quot;f()&quot;">`);
  }
  for (
    const start of [
      'my:name="f(',
      'data-on-click="$a = ',
      'data-text="f(',
      'wire:click="',
      'data-attr:title="',
    ]
  ) {
    await assertPrints(`<p ${start}{{ x }}">`, [["a", "&quot;a&quot;"]]);
  }
  for (
    const name of [
      "data-id",
      "data-online",
      "mc:label",
      "addthis:title",
      "wire:sortable.item",
      "x-sort:group",
    ]
  ) {
    await assertPrints(`<p ${name}="{{ x }}">`, [["it's (a)", "it&#39;s (a)"]]);
  }
  await assertPrints("<p {{ x }}>", [
    [{ "my:name": "a" }, /If it holds text, set the option "attributes"/],
    [{ "data-text": "f()" }, /the handler/],
  ]);
});

Deno.test("a tag that touches a name gives the right text, or is refused", () =>
  assertRenders([
    ['<t{{ x ? "h" : "d" }}>', true, /Cannot join "h"/],
    ['<a title{{ x && "s" }}>', true, /Cannot join "s"/],
    ['<h{{ x ? "r" : 1 }}>', true, /Cannot join "r"/],
    ['<a aria-{{ x }}="b">', "controls", '<a aria-controls="b">'],
    ['<my-a{{ x ? " hidden" : "" }}>', true, /Cannot join " hidden"/],
    ['<input{{ x ? "checked" : "" }}>', true, "<input checked>"],
    [
      '<p x-data="{ open_{{ x }}_{{ x }}{{ x }}: true }">',
      "é1",
      '<p x-data="{ open_é1_é1é1: true }">',
    ],
    ['<p x-data="{ open_{{ x }}: true }">', "a-b", /Cannot continue a name/],
    ["<script>{{ x }}Open = 1</script>", "a", /Cannot start a name/],
    ["<script>return{{ x }}; {{ 1 }}n</script>", "a", '<script>return "a"; 1n</script>'],
    ["<script>typeof{{ x }}</script>", null, "<script>typeof null</script>"],
    ['<p onclick="if (a) b(); else{{ x }}">', true, '<p onclick="if (a) b(); else true">'],
    ["<script>void<% if (!x) %> <% endif %>{{ x }}</script>", 1, "<script>void 1</script>"],
    [
      '<% part("p") %>a<% endpart %><script>new<% show("p") %></script>',
      1,
      "<script>new a</script>",
    ],
    [
      "<script><% if (!x) %>null<% endif %><% if (x) %>{{ x }}<% endif %></script>",
      "a",
      '<script>"a"</script>',
    ],
    ['<p x-init="{{ trustedScript(x) }}">', "f('a')", '<p x-init="f(&#39;a&#39;)">'],
  ]));

Deno.test("a line end at the start of a textarea or a pre is kept", () =>
  assertRenders([
    ["<textarea>{{ x }}{{ x }}</textarea>", "\na", "<textarea>\n\na\na</textarea>"],
    [
      '<pre id="a">{{ "" }}<% if (x) %>{{ x }}<% endif %></pre>{{ x }}',
      "\r\na",
      '<pre id="a">\n\r\na</pre>\r\na',
    ],
    [
      "<textarea>\n{{ x }}</textarea><pre><b>{{ x }}",
      "\na",
      "<textarea>\n\na</textarea><pre><b>\na",
    ],
    [
      '<% part("p") %>{{ x }}<% endpart %><textarea><% show("p") %></textarea>',
      "\na",
      "<textarea>\n\na</textarea>",
    ],
  ]));
