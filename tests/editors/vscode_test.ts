import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { createHighlighter, type LanguageRegistration } from "npm:shiki@^4.6.1";
import grammar from "../../editors/vscode/fortune.tmLanguage.json" with { type: "json" };
import manifest from "../../editors/vscode/package.json" with { type: "json" };
import snippets from "../../editors/vscode/snippets.json" with { type: "json" };
import { Lexer, Transpiler, View } from "../../views/mod.ts";
import { testApex } from "../console/support.ts";
import { ROOT } from "../support/subprocess.ts";
import { testWith } from "../support/test_with.ts";

const highlighter = await createHighlighter({
  langs: ["html", "typescript", structuredClone(grammar) as unknown as LanguageRegistration],
  themes: [],
});

/** The scopes of each character, joined by spaces. */
function scopesOf(text: string): string[] {
  const language = highlighter.getLanguage("fortune");
  let state: Parameters<typeof language.tokenizeLine>[1] = null;
  return text.split("\n").flatMap((line) => {
    const { tokens, ruleStack } = language.tokenizeLine(line, state);
    state = ruleStack;
    return Array.from(
      { length: line.length + 1 },
      (_, at) => tokens.findLast(({ startIndex }) => startIndex <= at)!.scopes.join(" "),
    );
  });
}

/** The grammar must find code, comments and text just where the engine's lexer does. */
function assertAgreesWithLexer(text: string, name = text): void {
  const scopes = scopesOf(text);
  for (const { type, value, offset } of new Lexer().lex(new View("", text))) {
    for (let index = 0; index < value.length; index++) {
      if (/\s/.test(value[index])) continue;
      const own = scopes[offset + index];
      const found = /meta\.embedded\.(tag|directive)\.fortune|(comment)\.block\.fortune/.exec(own);
      const where = `${name} at ${JSON.stringify(text.slice(offset + index, offset + index + 20))}`;
      assert.equal(found?.[1] ?? found?.[2] ?? "text", type.replace(/\w+Tag/, "tag"), where);
      assert.doesNotMatch(own, /invalid\.illegal/, where);
    }
  }
}

testWith(["read"], "the grammar agrees with the lexer on the examples' views", () => {
  const files = readdirSync(`${ROOT}examples`, { recursive: true, encoding: "utf8" })
    .filter((name) => name.endsWith(".fortune"));
  assert.ok(files.length > 5);
  for (const file of files) {
    assertAgreesWithLexer(Deno.readTextFileSync(`${ROOT}examples/${file}`), file);
  }
});

Deno.test("the grammar finds the end of each tag, wherever it stands", () => {
  for (
    const text of [
      '{{ {a:{b:1}} }}a{{ "}}" }}b{{! x !}}c{{ a ? b : c }}d{{ (x) => x }}e{{ a // b }}f',
      '<% let a = 1 %>a<% const { b } = c %>b<% if (a < b || c === "%>") %>c<% endif %>',
      '<% import type { A } from "./a.ts" %>a<% vars({\n  a: Map<A, 1>;\n}, { b?: 1 }) %>b',
      '<% import type {\n  A,\n} from "./a.ts" %>a<% include("A", {\n  a,\n}) %>b{{ f(\n1) }}c',
      '<a {{ a }} href="/{{ b }}" id={{ c }} <% if (d) %>hidden<% endif %> onclick="f({{ e }})">',
      "<script>f({{ a }}, '{{ b }}')</script><style>a { b: {{ c }} }</style><!-- {{ d }} -->",
      "<style>@media print{#menu{a:b}}</style>{# {{ a }}\n #}b{#c#}d",
      "\\{{ a }} \\<% b <% verbatim %>{{ c }}\n{# d<% endverbatim %>{{ e }}",
    ]
  ) assertAgreesWithLexer(text);
});

Deno.test("the grammar gives HTML and TypeScript their usual scopes", () => {
  const text =
    '<% vars({ n: number }) %><% foreach (posts as post) %><em id="{{ post.show("s") }}">';
  const scopes = scopesOf(text);
  const expected = {
    "number": "support.type.primitive.ts",
    "foreach": "keyword.control.fortune",
    "as ": "keyword.control.fortune",
    "posts": "variable.other.readwrite.ts",
    "em ": "entity.name.tag.html",
    "id=": "entity.other.attribute-name.html",
    "show": "entity.name.function.ts",
    's"': "string.quoted.double.ts",
  };
  for (const [word, scope] of Object.entries(expected)) {
    assert.equal(scopes[text.indexOf(word)].split(" ").at(-1), scope, word);
  }
});

Deno.test("each snippet transpiles", () => {
  for (const [name, { body }] of Object.entries(snippets)) {
    const text = body.join("\n").replace(/\$\{\d:(.*?)\}|\$\d/g, "$1");
    assert.ok(text.startsWith(`<% ${name}`));
    new Transpiler().transpile(new View("", text));
  }
});

testApex("the problem matcher reads each finding, and nothing else", {
  "views/a b.fortune": '\n <% include("Gone") %><p x-init="{{ \'f()\' }}">',
}, async (app) => {
  const { stdout } = await app.apex("views:check", {});
  const { regexp, file, line, column, severity } = manifest.contributes.problemMatchers[0].pattern;
  const problems = stdout.split("\n").flatMap((text) => {
    const match = new RegExp(regexp).exec(text);
    return match ? [[file, line, column, severity].map((group) => match[group])] : [];
  });
  assert.deepEqual(problems, [
    ["views/a b.fortune", "2", "5", "error"],
    ["views/a b.fortune", "2", "37", "warning"],
  ]);
}, ["plain"]);
