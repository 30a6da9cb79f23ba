import assert from "node:assert/strict";
import { View } from "../../views/mod.ts";
import { ROOT_URL, runDeno } from "../support/subprocess.ts";
import { testWith } from "../support/test_with.ts";
import { errorOf, render, viewsOf } from "./support.ts";

/** Each view has `»` where its error must point. */
const FAULTS: [view: string, reason: RegExp][] = [
  ["a\n  »{{ x b", /Cannot find the "}}"/],
  ["»{{ it's }}", /string .* never closed/],
  ["»{# note", /Cannot find the "#}"/],
  ["»<% if ((x) %>a<% endif %>", /brackets do not match/],
  ["\n<% »forech (xs as x) %>", /Unknown directive "forech". Did you mean "foreach"\?/],
  ["<% »if (x) %>\n<% else %>", /Cannot find the "endif" that closes this "if"/],
  [
    "<% foreach (xs as x) %>\n<% »endif %>",
    /open block is "foreach", which ends with "endforeach"/,
  ],
  ["<% if (x) %><% else %><% »else %><% endif %>", /open block is "else"/],
  ["<% if (x) %><% »else if (y) %><% endif %>", /write elseif/],
  ["<% »if x %><% endif %>", /write it as if \(condition\)/],
  ["<% »foreach (xs) %><% endforeach %>", /items as item/],
  ["<% »show %>", /show\("name"\)/],
  ["<% »parent %>", /outside a part/],
  ["<% »break %>", /outside a loop/],
  ['<% while (1) %><% part("p") %><% »break %><% endpart %><% endwhile %>', /outside this part/],
  ['<% if (x) %><% »extends("A") %><% endif %>', /inside a block/],
  ['<% const a = "A" %><% extends(»a) %>', /local variable/],
  ["{{ 1 +\n  »* 2 }}", /Cannot parse/],
  ["{{ x, »x }}", /one fewer/],
  ["<% let a = 1 %><% let »a = 2 %>", /already been declared/],
  ["<% foreach (xs as x» y) %><% endforeach %>", /Cannot parse/],
  ['<% »import { a } from "./a.ts" %>', /import type/],
  ["é {{ 1 + »usre }}", /Unknown name "usre". Did you mean "user"\?/],
  ["<% foreach (xs as item) %>{{ »itme.id }}<% endforeach %>", /Did you mean "item"\?/],
  ["{{! »pageTitel(1) !}}", /Did you mean "pageTitle"\?/],
  ["{{ »x() }}", /not a function/],
  ["{{ »css }}", /Cannot print a function/],
  ["{{ x }}\n\t{{ »user.a.b }}", /Cannot read properties of undefined/],
  ["<% if (!x) %>\n<% elseif (»user.a.b) %><% endif %>", /Cannot read/],
  ["<% let n = 0 %><% while (»[xs][n++].length) %>{{ x }}<% endwhile %>", /Cannot read/],
  ["<% »foreach ([user, null] as { a }) %>\n{{ a }}<% endforeach %>", /Cannot/],
  ["<% »for (const { a } of [user, null]) %>\n{{ a }}<% continue %><% endfor %>", /Cannot/],
  ["<% foreach (»x as y) %><% endforeach %>", /Cannot loop over a number/],
  ['<% part("p") %>\n{{ »user.a.b }}<% show %>', /Cannot read/],
  ['<% part("p") %><% »show("p") %><% show %>', /inside itself/],
  ['\n<% »include("Gone") %>', /Cannot find the view "Gone"/],
  ['\n<% »extends("Gone") %>', /Cannot find the view "Gone"/],
  ['<% »include("Main", xs) %>', /give an object/],
  ["<% »include(user) %>", /must be a string/],
  ['<% »extends("Main") %>', /cycle: Main.fortune -> Main.fortune/],
  ['<% »include("Main") %>', /more than 100 deep/],
];

Deno.test("each error names its cause and points at it, in both forms", async () => {
  for (const [marked, reason] of FAULTS) {
    const lines = marked.split("»")[0].split("\n");
    const expected = {
      path: "Main.fortune",
      line: lines.length,
      column: lines.at(-1)!.length + 1,
      reason,
    };
    const views = viewsOf({ Main: marked.replace("»", "") });
    const vars = { x: 1, xs: [1], user: {} };
    assert.throws(() => views.render("Main", vars), expected);
    await assert.rejects(views.renderAsync("Main", vars), expected);
  }
});

Deno.test("an error shows an excerpt and the views that led to it", () => {
  const cause = new RangeError("No price");
  const error = errorOf(() =>
    render('<p>\n<% include("Card") %>', {}, {
      Card: '\n\n<% extends("Box") %>',
      Box: '<div> <% include("Price", { price() { throw new Error("No price") } }) %>',
      Price: "<b>\n  {{ price() }}</b>\nmore",
    })
  );
  assert.equal(
    error.message,
    [
      "No price",
      "  at Price.fortune:2:6",
      "  2 |   {{ price() }}</b>",
      "    |      ^",
      "  from Box.fortune:1:10",
      "  from Card.fortune:3:4",
      "  from Main.fortune:2:4",
    ].join("\n"),
  );
  assert.equal(error.chain.length, 3);
  const fail = () => {
    throw cause;
  };
  assert.equal(errorOf(() => render("{{ fail() }}", { fail })).cause, cause);
});

Deno.test("a function that is passed to another view fails in its own", () => {
  const main = '\n<% include("Call", { f: () => gone }) %>';
  const { path, line, column, chain } = errorOf(() => render(main, {}, { Call: "{{ f() }}" }));
  assert.deepEqual([path, line, column, chain[0].path], ["Main.fortune", 2, 31, "Call.fortune"]);
});

Deno.test("a syntax error in an included view has the chain too", () => {
  const { path, chain } = errorOf(() => render('<% include("Bad") %>', {}, { Bad: "{{ 1 + }}" }));
  assert.deepEqual([path, chain[0].path], ["Bad.fortune", "Main.fortune"]);
});

Deno.test("the excerpt of a long line is short", () => {
  const { excerpt } = errorOf(() => render(`${"a".repeat(9000)}{{ gone }}${"b".repeat(9000)}`));
  assert.ok(excerpt!.length < 250 && excerpt!.includes("{{ gone }}"));
});

Deno.test("each limit allows its number and refuses the next", () => {
  const nested = (depth: number) =>
    `${"<% foreach ([1] as n) %>".repeat(depth)}x${"<% endforeach %>".repeat(depth)}`;
  assert.equal(render(nested(200)), "x");
  assert.match(errorOf(() => render(nested(201))).reason, /more than 200 deep/);

  const bracketed = (depth: number) => `{{ ${"(".repeat(depth)}1${")".repeat(depth)} }}`;
  assert.equal(render(bracketed(200)), "1");
  assert.match(errorOf(() => render(bracketed(50_000))).reason, /more than 200 deep/);
  assert.match(errorOf(() => render(`{{ ${"1 + ".repeat(50_000)}1 }}`)).reason, /too long/);

  const countdown = '<% if (n) %><% include("Main", { n: n - 1 }) %><% endif %>';
  assert.equal(render(countdown, { n: 100 }), "");
  assert.match(errorOf(() => render(countdown, { n: 101 })).reason, /more than 100 deep/);

  assert.equal(render("a".repeat(10_000_000)).length, 10_000_000);
  assert.match(errorOf(() => render("a".repeat(11_000_000))).reason, /Main.fortune.*10 MB/);

  const cycle = { A: '<% extends("B") %>', B: '<% extends("A") %>' };
  assert.match(
    errorOf(() => viewsOf(cycle).render("A")).reason,
    /A.fortune -> B.fortune -> A.fortune/,
  );
});

Deno.test("delimiters that cannot work are refused", () => {
  const view = new View("", "x");
  assert.match(
    errorOf(() => view.setDelimiters(View.DELIMITER_TYPE_COMMENT, ["", "#"])).reason,
    /not blank/,
  );
  view.setDelimiters(View.DELIMITER_TYPE_COMMENT, ["{{", "}}"]);
  assert.match(errorOf(() => viewsOf({}).compiler.compile(view)).reason, /two kinds/);
});

Deno.test("PHP that is not accepted says what to write, and JavaScript like it passes", () => {
  const vars = { a: "x", b: "y", o: { $id: 1 } };
  for (const code of ["$a . $b", "$a.$b", '$a."!"', '"!" . strtoupper($a)']) {
    assert.match(errorOf(() => render(`{{ ${code} }}`, vars)).reason, /join strings with "\+"/);
  }
  assert.match(errorOf(() => render("{{ $o->$a }}", vars)).reason, /object\[name\]/);
  assert.match(errorOf(() => render('<% include("A", ["a" => 1]) %>')).reason, /\{ name: value \}/);
  assert.equal(render('{{ o.$id }}{{ " . " }}{{ [..."ab"] }}{{ a\n  .length }}', vars), "1 . a,b1");
  const views = viewsOf({ Main: "<% if (a) %><% endif %>" });
  views.transpiler.registerDirectiveTranspiler("if", (condition) => `<?php if${condition}: ?>`);
  assert.match(errorOf(() => views.render("Main")).reason, /write JavaScript/);
});

testWith(
  ["read", "run", "env"],
  "a view too large for the heap is refused, and ends no process",
  async () => {
    const script = `import { createViews } from "${ROOT_URL}views/mod.ts";
    for (const text of ["{{ a }}".repeat(1_400_000), "{{ [" + "a,".repeat(500_000) + "] }}"]) {
      try { createViews({ reader: { read: () => text } }).render("Main"); }
      catch (error) { console.log(error.reason); }
    }`;
    const { stdout, stderr } = await runDeno([
      "run",
      "--v8-flags=--max-old-space-size=512",
      `data:text/javascript,${encodeURIComponent(script)}`,
    ]);
    assert.equal(
      stdout.match(/over the limit of \d+ names and signs/g)?.length,
      2,
      stdout + stderr,
    );
  },
);
