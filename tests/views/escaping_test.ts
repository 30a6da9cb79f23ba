import assert from "node:assert/strict";
import { raw } from "../../views/mod.ts";
import { errorOf, render, viewsOf } from "./support.ts";

const BLOCKED = "about:invalid#unsafe-url";

function assertRenders(
  cases: [view: string, x: unknown, expected: string][],
  others?: Record<string, string>,
) {
  for (const [view, x, expected] of cases) {
    assert.equal(render(view, { x }, others), expected, view);
  }
}

Deno.test("text escapes five characters, always, and nothing else", () => {
  assertRenders([
    ["{{ x }}", `&amp;<>"'é\`=/`, "&amp;amp;&lt;&gt;&quot;&#39;é`=/"],
    ["{{ x }}", raw("<b>"), "<b>"],
    ["{{ x }}", [raw("<b>"), "<"], "<b>&lt;"],
    ["{{ x }}", JSON.parse(JSON.stringify(raw("<b>"))), "&lt;b&gt;"],
    ["{{ x }}", { toString: () => "<" }, "&lt;"],
    ["1 < {{ x }} > 0", "<", "1 < &lt; > 0"],
    ["<textarea><a href={{ x }}></textarea>", "a b", "<textarea><a href=a b></textarea>"],
    ["<title>{{ x }}</title>", raw("</title>&amp;"), "<title>&lt;/title&gt;&amp;</title>"],
    ["<!-- {{ x }}> -->", "a-b--", "<!-- a-b-&#45;> -->"],
  ]);
});

Deno.test("ordinary HTML works as written", () => {
  assertRenders([
    ["<input <% if (x) %>checked<% endif %>>", true, "<input checked>"],
    [
      '<input type=radio<% if (x) %> checked<% endif %><% if (x) %> id="{{ x }}"<% endif %>>',
      1,
      '<input type=radio checked id="1">',
    ],
    ['<option {{ x ? "selected" : "" }} value="{{ x }}">', 1, '<option selected value="1">'],
    ['<input{{ x && " disabled" }}>', false, "<input>"],
    ["<h{{ x }} id=a>T</h{{ x }}>", 2, "<h2 id=a>T</h2>"],
    ["<h{{ x }}>", "tml onclick=a", "<h6>"],
    ['<my-{{ x }} data-{{ x }}="{{ x }}">', "a b", '<my-a_b data-a_b="a b">'],
    ['<<% if (x) %>ol<% else %>ul<% endif %> class="{{ x }}">', 1, '<ol class="1">'],
    [
      '<a <% foreach (x as k => v) %>data-{{ k }}="{{ v }}" <% endforeach %>>',
      { a: 1, b: 2 },
      '<a data-a="1" data-b="2" >',
    ],
    ['<a {{! x !}} title="{{ x }}">', 'id="a"', '<a id="a" title="id=&quot;a&quot;">'],
    [
      '<a class="<% foreach (x as c) %>{{ c }} <% endforeach %>">',
      ["a", '"'],
      '<a class="a &quot; ">',
    ],
    [
      "<svg><title>{{ x }}</title><style/></svg>{{ x }}",
      "<",
      "<svg><title>&lt;</title><style/></svg>&lt;",
    ],
    ["<a title={{ x }} id=b>", "", '<a title="" id=b>'],
    ["<a title={{ x }}px>", "a b=`", "<a title=a&#32;b&#61;&#96;px>"],
  ]);
});

Deno.test("a URL keeps a harmless scheme, loses any other, and has its query encoded", () => {
  for (
    const x of [
      "/a/b?c=d#e",
      "https://a.test/",
      "HTTP://a.test",
      "mailto:a@b.test",
      "tel:+1",
      "a/b:c",
      "../a",
      "",
      "data:image/png;base64,AA==",
    ]
  ) {
    assert.equal(render('<a href="{{ x }}">', { x }), `<a href="${x}">`);
  }
  for (
    const x of [
      "javascript:a",
      " \x01JaVa\tScRi\npt:a",
      "vbscript:a",
      "data:text/html,a",
      "data:image/svg+xml,a",
      raw("javascript&colon;a"),
      raw("&#106;avascript:a"),
    ]
  ) {
    for (
      const attribute of [
        "a HREF",
        "iframe src",
        "form action",
        "button formaction",
        "object data",
        "a xlink:href",
      ]
    ) {
      assert.equal(render(`<${attribute}='{{ x }}'>`, { x }), `<${attribute}='${BLOCKED}'>`);
    }
  }
  assertRenders([
    ['<a href="{{ x[0] }}{{ x[1] }}">', ["java", "script:a"], `<a href="${BLOCKED}">`],
    [
      '<a href="<% foreach (x as c) %>{{ c }}<% endforeach %>">',
      "javascript:a",
      `<a href="${BLOCKED}">`,
    ],
    ['<a href="{{ x }}://a">', "javascript", `<a href="${BLOCKED}">`],
    ['<a href="{{ x }}&#58;a">', "javascript", `<a href="${BLOCKED}">`],
    ['<a href="java{{ x }}">', "script:a", '<a href="java#unsafe-url">'],
    ["<a href={{ x }}>", "javascript:a", `<a href=${BLOCKED}>`],
    ['<a href="http{{ x }}://a">', "s", '<a href="https://a">'],
    ['<a href="<% if (x) %>{{ x }}<% else %>app:home<% endif %>">', "", '<a href="app:home">'],
    ['<a href="/{{ x }}">', "/evil.test", '<a href="/%2Fevil.test">'],
    [
      '<a href="/a/{{ x }}?q={{ x }}#{{ x }}">',
      "b/c&'",
      '<a href="/a/b/c&amp;&#39;?q=b%2Fc%26%27#b%2Fc%26%27">',
    ],
    ['<a href="{{ x }}&amp;n={{ x }}">', "?a=1", '<a href="?a=1&amp;n=%3Fa%3D1">'],
    [
      '<a href="?{{ x }}">',
      new URLSearchParams({ a: "1 2", b: "&" }),
      '<a href="?a=1+2&amp;b=%26">',
    ],
    ['<a href="?q={{ x }}">', "\ud800", '<a href="?q=%EF%BF%BD">'],
    ['<img srcset="{{ x }}?w=1 1x, {{ x }} 2x">', "/a", '<img srcset="/a?w=1 1x, /a 2x">'],
    [
      '<meta http-equiv="refresh" content="0; url={{ x }}">',
      "javascript:a",
      `<meta http-equiv="refresh" content="0; url=${BLOCKED}">`,
    ],
    ['<svg><title><a href="{{ x }}">', "javascript:a", `<svg><title><a href="${BLOCKED}">`],
  ]);
});

function evaluate(code: string, x: unknown): unknown {
  const html = render(`<script>${code}</script>`, { x });
  return new Function(html.slice("<script>".length, -"</script>".length))();
}

Deno.test("data reaches a script intact", () => {
  const text = "</script><!--'\"`${a}\\\n\u2028&*/\ud800😀";
  const data = [
    text,
    { [text]: [1.5, null, true] },
    -1,
    NaN,
    2n ** 70n,
    JSON.parse('{"__proto__":1}'),
  ];
  for (const x of data) assert.deepEqual(evaluate("return {{ x }};", x), x);
  assert.deepEqual(
    evaluate("return {{ x }};", [new Map([["a", new Set([1])]]), new Date(0), undefined]),
    [{ a: [1] }, "1970-01-01T00:00:00.000Z", null],
  );
  assert.equal(evaluate("return 1 -{{ x }};", -1), 2);
  assert.equal(evaluate("return /^{{ x }}$/.test({{ x }});", `${text}.*[`), true);
  const befores = [
    "",
    "/'/;",
    'if (1) /"/;',
    "4 / 2; '/';",
    "(4) / 2;",
    "/[/']/;",
    "// it's\n",
    "/* ' **/",
    "`${'`'}${{ a: `}` }.a}`;".replace("${{", "${ {"),
    "'\\\\';",
    "let i = 0; i++ / 2; ({ return: 1 }).return / 2;",
  ];
  for (const before of befores) {
    for (const quote of ["", '"', "'", "`"]) {
      assert.equal(
        evaluate(`${before} return ${quote}{{ x }}${quote}; // {{ x }}`, text),
        text,
        before,
      );
    }
  }
  assert.equal(evaluate("return `${ {{ x }} }$" + "{{ x }}`;", "{1}"), "{1}${1}");
  const json = render('<script type="application/ld+json">{{ x }}</script>', {
    x: { text, n: NaN },
  });
  assert.deepEqual(JSON.parse(json.replace(/<.*?>/g, "")), { text, n: null });
  const cycle: unknown[] = [];
  cycle.push(cycle);
  assert.match(errorOf(() => evaluate("{{ x }}", cycle)).reason, /contains itself/);
});

Deno.test("handlers, templates, styles and documents in attributes each have their rule", () => {
  assertRenders([
    [
      '<a onclick="f({{ x }}, &quot;{{ x }}&quot;)">',
      "'",
      '<a onclick="f(&quot;\\u0027&quot;, &quot;\\u0027&quot;)">',
    ],
    [
      '<script type="text/template"><b>{{ x }}</b></script>',
      "<",
      '<script type="text/template"><b>&lt;</b></script>',
    ],
    ['<a style="color: {{ x }}">', "rgb(0 0 0 / 50%)", '<a style="color: rgb(0 0 0 / 50%)">'],
    ['<a style="width: {{ x }}">', "calc(2 * var(--a))", '<a style="width: calc(2 * var(--a))">'],
    ['<a style="color: {{ x }}">', "red;top:0", '<a style="color: red\\3b top\\3a 0">'],
    ['<a style="{{ x }}">', "top: 0; color: #fff;", '<a style="top: 0; color: #fff;">'],
    ['<a style="{{ x }}">', "a:url(b)", '<a style="a:url(b)">'],
    [
      '<style>a { content: "{{ x }}" }</style>',
      '"</',
      '<style>a { content: "\\22 \\3c \\2f " }</style>',
    ],
    [
      "<style>a { background: url({{ x }}) }</style>",
      "/a(1).png",
      "<style>a { background: url(/a\\28 1\\29 .png) }</style>",
    ],
    [
      "<style>a { background: url('{{ x }}') }</style>",
      "javascript:a",
      `<style>a { background: url('${BLOCKED}') }</style>`,
    ],
    ["<svg><script><![CDATA[ i<n && {{ x }} ]]>", "a", '<svg><script><![CDATA[ i<n && "a" ]]>'],
    ['<iframe srcdoc="<p>{{ x }}">', "<b>", '<iframe srcdoc="<p>&amp;lt;b&amp;gt;">'],
    ['<iframe srcdoc="{{ x }}">', raw("<b>&amp;"), '<iframe srcdoc="&lt;b&gt;&amp;amp;">'],
    ['<iframe srcdoc="&lt;script>{{ x }}">', "a", '<iframe srcdoc="&lt;script>&quot;a&quot;">'],
  ]);
});

Deno.test("a place that cannot be made safe is refused before anything runs", () => {
  const refusals: Record<string, RegExp> = {
    "<{{ x }}>": /choose between elements/,
    "</{{ x }}>": /choose between elements/,
    "<s{{ x }}ript>": /name in a tag/,
    '<a {{ x }}="b">': /name in a tag/,
    '<a on{{ x }} ="b">': /name in a tag/,
    '<a href="javascript:f({{ x }})">': /onclick/,
    '<a href="jav&#x61;script&colon;{{ x }}">': /onclick/,
    '<iframe src="data:text/html,{{ x }}">': /data: URL/,
    "<title></tit{{ x }}": /could end the element/,
    "<script>'</{{ x }}'</script>": /could end the element/,
    "<svg><script><a {{ x }}": /CDATA/,
    '<svg><script><% show("p") %>': /in a script of SVG/,
    "<svg><script>'&{{ x }}'": /CDATA/,
    "<script><!-- {{ x }} --></script>": /after "<!--"/,
    "<a onclick=\"'&{{ x }}'\">": /write "&amp;"/,
    "<iframe srcdoc=\"<a href='{{ x }}'>\">": /its own view/,
    '<a href="{{ x }}': /inside an attribute/,
    "<% if (x) %><script><% endif %>": /inside <script>, on another between elements/,
    '<% foreach (x as y) %><a title="<% endforeach %>">': /Close each tag/,
    '<% while (x) %><a title="<% break (x) %>"><% endwhile %>': /Close each tag/,
    '<a <% if (x) %>href<% else %>title<% endif %>="{{ x }}">': /in a URL/,
    "<script><% if (x) %>'<% endif %>{{ x }}</script>": /script's string/,
    "<a onclick='<% show(\"p\") %>'>": /print a value with/,
    '<a href="?<% include("A") %>">': /print a value with/,
    "<script>'<% show(\"p\") %>'</script>": /print a value with/,
  };
  for (const [Main, advice] of Object.entries(refusals)) {
    const { factory, transpiler } = viewsOf({ Main });
    assert.match(
      errorOf(() => transpiler.transpile(factory.createView("Main"))).reason,
      advice,
      Main,
    );
  }
  assert.match(
    errorOf(() => render("<a {{ x }}>", { x: "onclick=a" })).reason,
    /boolean attributes/,
  );
});

Deno.test("a part or an include is safe where it is shown, or refused", () => {
  const cases: [around: string, body: string, expected: string | RegExp][] = [
    ["<title>_</title>", "</title>{{ x }}", "<title>&lt;/title&gt;javascript:&quot;&amp;</title>"],
    ["<a title='_'>", "'{{ x }}", "<a title='&#39;javascript:&quot;&amp;'>"],
    ["<a title=_ id=a>", "a b", "<a title=a&#32;b id=a>"],
    ['<a href="_">', " {{ x }} ", `<a href="${BLOCKED}">`],
    ['<a href="_">', "/a?b=c", '<a href="/a?b=c">'],
    ['<a href="_">', "<b>?b={{ x }}", /in a URL/],
    ["<!--_-->", "-->", "<!----&gt;-->"],
    ["<script>_</script>", "for (;i<n;) f('a');", "<script>for (;i<n;) f('a');</script>"],
    ["<script>_</script>", '</script><a href="{{ x }}"><script>', /Move the <script> element/],
    ["<script>_</script>", 'f()</script><a href="{{ x }}"><script>', /Move the <script> element/],
    ["<script>_{{ x }}'</script>", "'", /leaves a string/],
    ["<style>_</style>", "a > b {}", "<style>a > b {}</style>"],
    ["<style>_</style>", "a { b: '{{ x }} }", /Move the <style> element/],
    ["<a _>", 'id="a" hidden', '<a id="a" hidden>'],
    ["<a _>", "{{ x }}", /inside a tag/],
    ["_{{ x }}", "<script>", /closes each tag/],
    ['<iframe srcdoc="_">', "<b>{{ 1 }}", '<iframe srcdoc="&lt;b&gt;1">'],
  ];
  for (const [around, body, expected] of cases) {
    const views = viewsOf({
      Body: body,
      Include: around.replace("_", '<% include("Body", { x }) %>'),
      Layout: around.replace("_", '<% show("p") %>'),
      Child: `<% extends("Layout") %><% part("p") %>${body}<% endpart %>`,
    });
    // The second round takes the linked path.
    for (const name of ["Include", "Child", "Include", "Child"]) {
      const work = () => views.render(name, { x: 'javascript:"&' });
      if (typeof expected === "string") assert.equal(work(), expected);
      else assert.match(errorOf(work).reason, expected);
    }
  }
  assert.match(
    errorOf(() => render('<% extends("L") %>{{ 1 }}', {}, { L: "<script>" })).reason,
    /layout "L.fortune"/,
  );
});

Deno.test("a part's values are escaped for the script or the style that shows it", async () => {
  const views = viewsOf({
    Layout: '<title><% show("p") %></title><script><% show("p") %></script>' +
      '<script type="application/json">[<% show("p") %>0]</script><style><% show("p") %></style>',
    Page:
      '<% extends("Layout") %><% part("p") %><% foreach (items as x) %>{{ x }},"{{ x }}",<% endforeach %><% endpart %>',
    Included: '<script><% include("Code") %></script>',
    Code: "f({{ 1 }})",
  });
  const expected = "<title>-1,&quot;-1&quot;,&lt;,&quot;&lt;&quot;,</title>" +
    '<script>(-1),"-1","\\u003c","\\u003c",</script>' +
    '<script type="application/json">[-1,"-1","\\u003c","\\u003c",0]</script>' +
    '<style>-1,"-1",\\3c ,"\\3c ",</style>';
  // An iterator would be empty if the part ran again for each place.
  assert.equal(views.render("Page", { items: [-1, "<"].values() }), expected);
  assert.equal(await views.renderAsync("Page", { items: [Promise.resolve(-1), "<"] }), expected);
  const row = Object.assign(Object.create(null), { id: 1 });
  assert.match(views.render("Page", { items: [row] }), /<script>\{"id":1\},/);
  assert.match(errorOf(() => views.render("Included")).reason, /NAME.js.fortune/);
});

Deno.test("attributes that Alpine, htmx and Vue evaluate get their data intact", () => {
  const valueOf = (attribute: string, x: unknown) =>
    new Function(
      `return ${
        /="(.*)">/s.exec(render(`<p ${attribute}>`, { x }))![1].replaceAll("&quot;", '"')
          .replaceAll("&#39;", "'")
      }`,
    )();
  const text = "');throw 1;('\"\\";
  for (
    const name
      of "x-data x-init x-on:click.stop @click :class x-bind:id v-if hx-on:click data-hx-on-click hx-vals"
        .split(" ")
  ) {
    assert.deepEqual(valueOf(`${name}="['{{ x }}', {{ x }}]"`, text), [text, text], name);
    assert.equal(valueOf(`${name}="{{ x }}"`, text), text, name);
  }
  for (const x of [{ text }, JSON.stringify({ text })]) {
    assert.deepEqual(valueOf('x-data="{{ x }}"', x), { text });
    assert.deepEqual(valueOf('hx-vals="{{ x }}"', x), { text });
  }
  assert.equal(valueOf('x-data="{{ x }}"', "{ a: 1 }"), "{ a: 1 }");
  assert.deepEqual(valueOf('x-data="[...{{ x }}]"', [1]), [1]);
  assertRenders([
    ['<p x-model="form.{{ x }}">', "email", '<p x-model="form.email">'],
    ['<p x-model="form.{{ x }}">', "a;b()", '<p x-model="form.a_b__">'],
    ['<p x-ref="{{ x }}" hx-target="#{{ x }}">', "a", '<p x-ref="a" hx-target="#a">'],
    ['<p hx-get="/find?q={{ x }}">', "a&b", '<p hx-get="/find?q=a%26b">'],
  ]);
});

Deno.test("attributes that a tag spells out are the view's own", () => {
  const view = `<li {{ x === 1 ? 'class="on" aria-current="page"' : x }}{{ x && " x-cloak" }}>`;
  assertRenders([
    [view, 1, '<li class="on" aria-current="page" x-cloak>'],
    [view, "", "<li >"],
  ]);
  for (const [view, x] of [[`<li {{ x || 'id="a"' }}>`, 'id="b"'], [`<li {{ 'id="' }}>`]]) {
    assert.match(errorOf(() => render(view, { x })).reason, /boolean attributes/);
  }
});

Deno.test("e-mail HTML works as written", () => {
  const fonts = `'Helvetica Neue', "Segoe UI", Arial !important`;
  assertRenders([
    ["<style>a { font: {{ x }} }</style>", fonts, `<style>a { font: ${fonts} }</style>`],
    ["<style>a { font: {{ x }} }</style>", "'a' '", "<style>a { font: \\27 a\\27  \\27  }</style>"],
    [
      '<td style="{{ x }}">',
      "top: 0 !important;\n font: 'A'",
      '<td style="top: 0 !important;\n font: &#39;A&#39;">',
    ],
    ['<img src="{{ x }}">', "cid:logo", '<img src="cid:logo">'],
    [
      '<!--[if mso]><% include("Cell", { x }) %><![endif]--><!-- <% include("Cell", { x }) %> -->',
      "<",
      "<!--[if mso]><td>&lt;</td><![endif]--><!-- &lt;td&gt;&lt;&lt;/td&gt; -->",
    ],
    ["<!--[if mso]>--{{ x }}>-->", raw("><b>--!>-"), "<!--[if mso]>--&#62;<b>--!&#62;&#45;>-->"],
  ], { Cell: "<td>{{ x }}</td>" });
});

Deno.test("a redirection's scheme is checked however much of it a value gives", () => {
  const meta = (content: string) => `<meta http-equiv="refresh" content="${content}">`;
  assertRenders([
    [meta("{{ x }}"), "0; URL=javascript:a", meta(`0; URL=${BLOCKED}`)],
    [meta("{{ x }}"), "5; url=/a?b&c", meta("5; url=/a?b&amp;c")],
    [meta("0;{{ x }}"), "javascript:a", meta(`0;${BLOCKED}`)],
    [meta("0;url=/tags/{{ x }}/follow"), "../C#", meta("0;url=/tags/..%2FC%23/follow")],
    [meta("0; /find?q={{ x }}"), "a&b", meta("0; /find?q=a%26b")],
    [meta("3; or {{ x }}"), "a?b", meta("3; or a?b")],
    ['{{! httpEquiv("refresh", x) !}}', "0;url=javascript:a", meta(`0;url=${BLOCKED}`)],
    ['<meta content="{{ x }}">', "1, note: a", '<meta content="1, note: a">'],
  ]);
});

Deno.test("a view's name chooses plain text, XML, JavaScript, JSON or CSS", () => {
  const views = viewsOf({
    "Mail.txt": "<{{ x }}> <script>{{ x }}",
    "Feed.xml": '<title>{{ x }}</title><style online="{{ x }}"><![CDATA[{{ x }}]]></style>',
    "init.js": "f({{ x }});",
    "data.json": '{ "a": {{ x }} }',
    "theme.css": "a { color: {{ x }} }",
    Page:
      '<% include("Mail.txt", { x }) %><script><% include("init.js", { x }) %></script><style><% include("theme.css", { x }) %></style>',
    Mixed: '<% include("Feed.xml", { x }) %>',
    "Child.txt": '<% extends("Page") %>',
  });
  assert.equal(views.render("Mail.txt", { x: "a&b" }), "<a&b> <script>a&b");
  assert.equal(
    views.render("Feed.xml", { x: "]]>\x01" }),
    '<title>]]&gt;\uFFFD</title><style online="]]&gt;\uFFFD"><![CDATA[]]><![CDATA[]]]]><![CDATA[>\uFFFD]]></style>',
  );
  assert.deepEqual(JSON.parse(views.render("data.json", { x: '"' })), { a: '"' });
  assert.equal(
    views.render("Page", { x: "<" }),
    '&lt;&lt;&gt; &lt;script&gt;&lt;<script>f("\\u003c");</script><style>a { color: \\3c  }</style>',
  );
  assert.match(errorOf(() => views.render("Mixed", { x: 1 })).reason, /must be HTML/);
  assert.match(errorOf(() => views.render("Child.txt", { x: 1 })).reason, /same extension/);
});
