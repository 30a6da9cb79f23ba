import assert from "node:assert/strict";
import { type DefaultTreeAdapterTypes as Tree, parse } from "npm:parse5@^8.1.1";
import { ViewCompilerException } from "../../views/mod.ts";
import { fc } from "../deps.ts";
import { HOSTILE, PLACES } from "./hostile.ts";
import { viewsOf } from "./support.ts";

/** Elements, attribute names and comments, and whether a URL would run code. Text may differ. */
function shapeOf(node: Tree.Node): string {
  const attributes = "attrs" in node ? node.attrs : [];
  const names = attributes.map(({ name, value }) => {
    if (name === "srcdoc") return `srcdoc(${shapeOf(parse(value))})`;
    const runs = /^(?:href|src|action|formaction)$/.test(name) &&
      /^(?:javascript|vbscript|data):/.test(URL.parse(value, "https://a.test")?.protocol ?? "");
    return runs ? `${name}!` : name;
  });
  // A value may end the name of a custom element.
  const name = node.nodeName.replace(/-.*/s, "-");
  const children = "childNodes" in node ? node.childNodes : [];
  return `${name}[${names}](${
    children.filter((child) => child.nodeName !== "#text").map(shapeOf)
  })`;
}

const pieces = [
  ..."<>\"'`=/\\&#;:-! \t\n\f\r\0",
  "--",
  "script",
  "java",
  "title",
  "style",
  "lt;",
  "x",
];
const value = fc.oneof(
  fc.constantFrom(...HOSTILE),
  fc.array(fc.constantFrom(...pieces), { maxLength: 6 }).map((list) => list.join("")),
  fc.string({ unit: "binary", maxLength: 8 }),
);

Deno.test("no value changes the shape of the tree", async () => {
  for (const place of PLACES) {
    const views = viewsOf({ Main: `<body>${place}<hr>` });
    const shape = (a: string, b: string) => shapeOf(parse(views.render("Main", { a, b })));
    const expected = shape("x", "y");
    assert.doesNotMatch(expected, /!/);
    await fc.assert(
      fc.property(value, value, (a, b) => assert.equal(shape(a, b), expected, place)),
      {
        seed: 3,
        numRuns: 150,
      },
    );
  }
});

Deno.test("spread attributes are refused, or arrive under their own names and run nothing", async () => {
  const name = fc.oneof(
    fc.constantFrom(
      ..."id title class style href SRC srcdoc data-a hidden onclick @a a:b".split(" "),
    ),
    value,
  );
  const views = viewsOf({
    Main: `<body><a lang=x class="{{ a }}" {{ given }} dir='{{ a }}'>x</a><hr>`,
  });
  let rendered = 0;
  await fc.assert(
    fc.property(fc.array(fc.tuple(name, value), { maxLength: 3 }), value, (pairs, a) => {
      let html;
      try {
        html = views.render("Main", { given: new Map(pairs), a });
      } catch (error) {
        return assert.ok(error instanceof ViewCompilerException, error as Error);
      }
      const [, found] =
        /^#document\[\]\(html\[\]\(head\[\]\(\),body\[\]\(a\[(.*)\]\(\),hr\[\]\(\)\)\)\)$/
          .exec(shapeOf(parse(html)).replaceAll(`srcdoc(${shapeOf(parse(""))})`, "srcdoc"))!;
      const allowed = ["lang", "class", "dir", ...pairs.map(([name]) => name.toLowerCase())];
      for (const each of found.split(",")) {
        assert.ok(allowed.includes(each) && !/^on/.test(each), html);
      }
      rendered++;
    }),
    { seed: 5, numRuns: 1500 },
  );
  assert.ok(rendered > 500);
});

Deno.test("the shape does change when the same values go unescaped", () => {
  const survivors = PLACES.filter((place) => /^(?!.*(?:part|push)\().*\{\{ \w \}\}/s.test(place))
    .filter((place) => {
      const views = viewsOf({
        Main: `<body>${
          place.replace(/\{\{ (?:(\w)|\{ a, b \}) \}\}/g, (_, name = "a") => `{{! ${name} !}}`)
        }<hr>`,
      });
      return new Set(HOSTILE.map((a) => shapeOf(parse(views.render("Main", { a, b: a }))))).size ===
        1;
    });
  assert.deepEqual(survivors, []);
});

Deno.test("any markup, however broken, is refused or keeps its shape", async () => {
  const markup = fc.constantFrom(
    ..."<>\"'= /-!&x",
    ...[
      "<p",
      "<a ",
      " href=",
      " title=",
      " onclick=",
      " style=",
      " srcdoc=",
      " class=",
      " srcset=",
      " wire:click=",
      "<pre>",
      "<!--[if a]>",
      "{{ { title: a, class: b } }}",
      "</",
      "<!--",
      "-->",
      "<!",
      "<?",
    ],
    ...["script", "style", "title", "textarea"].flatMap((
      name,
    ) => [`<${name}>`, `</${name}>`, `</${name}`]),
    ...["<% if (on) %>x<% endif %>", "<% if (on) %>'<% else %> <% endif %>"],
    ...Array(4).fill(["{{ a }}", "{{ b }}"]).flat(),
  );
  let rendered = 0;
  await fc.assert(
    fc.property(
      fc.array(markup, { minLength: 2, maxLength: 9 }),
      value,
      value,
      fc.boolean(),
      (list, a, b, on) => {
        const views = viewsOf({ Main: `<body>${list.join("")}'"><hr>` });
        const shape = (a: string, b: string) => shapeOf(parse(views.render("Main", { a, b, on })));
        try {
          assert.equal(shape(a, b), shape("x", "y"));
          rendered++;
        } catch (error) {
          if (!(error instanceof ViewCompilerException)) throw error;
        }
      },
    ),
    { seed: 8, numRuns: 3000 },
  );
  assert.ok(rendered > 1500);
});
