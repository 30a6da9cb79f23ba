import assert from "node:assert/strict";
import { basename } from "node:path";
import { HTTP_SIGNATURES } from "../../console/check/check_views.ts";
import { BUILT_IN_SIGNATURES } from "../../views/checking/prelude.ts";
import { ROOT_URL, runDeno } from "../support/subprocess.ts";
import { tempDir } from "../support/temp_dir.ts";
import { testWith } from "../support/test_with.ts";
import { caseFiles, CASES, configWithDelimiters } from "../views/support.ts";
import { testApex } from "./support.ts";

const NEEDS = ["read", "write", "run", "env"] as const;
const DECLARE = '<% import type { Post, Comment as Reply } from "../entities.ts" %>\n' +
  "<% vars({\n  post: Post;\n  replies: Reply[];\n  tags: Map<string, number>;\n  note?: string\n}) %>\n";

const APP = {
  "entities.ts":
    `export class Post { id = 1; title = ""; author: { name: string } | null = null; getSlug() { return ""; } }
    export interface Comment { body: string }
    export default interface Box<T> { item: T }`,
  "other.ts": "export interface Post { headline: string }",
  "views/view_functions.ts": "export declare function money(cents: number): string;\n" +
    "export declare function load(id: number): Promise<{ name: string }>;",
  "views/Layout.fortune":
    '<% vars({ site: string }, { user: { name: string } }) %>{{ site }}<% show("body") %><script><% show("js") %></script>',
  "views/Card.fortune":
    '<% import type { Post } from "../entities.ts" %><% vars({ post: Post; wide?: boolean }) %>{{ post.title }}',
};

/** Each view has `»` where its fault must be found. */
const TYPED_FAULTS: [view: string, message: RegExp][] = [
  ["<h1>é {{ post.»titel }}</h1>", /'titel' does not exist on type 'Post'.*'title'/],
  ['\t😀 {{ "\t😀\u2028" + post.»titel }}', /'titel' does not exist/],
  ["{{\n\t`a\n${post\n\t.»titel}`\n}}", /'titel' does not exist/],
  ['{{ »post["nothing"] }}', /'nothing' does not exist/],
  ["<% const { »titel } = post %>", /'titel' does not exist/],
  ["<% const f = note ? () => 1 : null %>{{ »f }}", /Cannot print a function/],
  [
    "{{ Promise.resolve(post).»titel }}",
    /^Property 'titel' does not exist on type 'Promise<Post>'.$/,
  ],
  ["{{ $post->»getSlg() }}", /'getSlg' does not exist/],
  ["{{ »pots.title }}", /Unknown name "pots". Did you mean "post"\?/],
  ["<% if (»isAdmin) %><% endif %>", /Unknown name "isAdmin": declare it/],
  ["{{ »glitter(1) }}", /Unknown name "glitter"/],
  ["{{ »post.author.name }}", /'post.author' is possibly 'null'/],
  ["{{ »note.length }}", /'note' is possibly 'undefined'/],
  ["{{! pageTitle(»post.id) !}}", /'number' is not assignable to parameter of type 'string'/],
  ["{{! »httpEquiv('a') !}}", /Expected 2 arguments/],
  ["{{ money(»post.title) }}", /parameter of type 'number'/],
  ["{{ load(1).»nme }}", /'nme' does not exist/],
  ["{{ route(»1) }}", /parameter of type 'string'/],
  ["{{ »post.getSlug }}", /Cannot print a function/],
  [
    "<% foreach (replies as reply) %>\n{{ reply.»bdy }}<% endforeach %>",
    /'bdy' does not exist on type 'Comment'/,
  ],
  ["<% foreach ($replies as $reply) %>{{ $reply->»bdy }}<% endforeach %>", /'bdy' does not exist/],
  [
    "<% forif (tags as tag => n) %>{{ tag.length }}{{ n.»length }}<% forelse %><% endif %>",
    /on type 'number'/,
  ],
  ["<% foreach (»post.id as x) %><% endforeach %>", /'number' is not assignable/],
  ["<% foreach (post.»replies as reply) %><% endforeach %>", /'replies' does not exist/],
  ['<% if (»post.id === "1") %><% endif %>', /no overlap/],
  ['<% include("Card", »{ wide: true }) %>', /'post' is missing/],
  ['<% »include("Card") %>', /'post' is missing/],
  ['<% include("Card", { post, »wid: true }) %>', /'wid' does not exist/],
  ['<% include("Card", { »post: note }) %>', /not assignable to type 'Post'/],
  [
    '<% extends("Layout") %><% part("body") %>{{ site }}{{ user.»nme }}<% endpart %>',
    /'nme' does not exist/,
  ],
];

const OTHER_FAULTS: [view: string, message: RegExp][] = [
  ['\n<% »include("Crad") %>', /Cannot find the view "Crad". Did you mean "Card"\?/],
  [
    '<% »extends(x ? "Layout" : "Gone") %><% part("any") %><% endpart %>',
    /Cannot find the view "Gone"/,
  ],
  [
    '<% extends("Layout") %>\n<% »part("bdoy") %><% endpart %>',
    /Nothing shows the part "bdoy". Did you mean "body"\?/,
  ],
  ['<% »part("alone") %><% endpart %>', /Nothing shows/],
  ['<% »include("Card") %>', /'post' is missing/],
  ["{{! css(»1) !}}", /not assignable/],
  ['{{! »pageTitel("a") !}}', /Did you mean "pageTitle"\?/],
  ['{{ »rouet("a") }}', /Did you mean "route"\?/],
  [
    "<% vars(Record<'all', string[]>) %><% foreach ($all as $one) %>{{ $one->»nope }}<% endforeach %>",
    /'nope' does not exist on type 'string'/,
  ],
  ["\uFEFF\r\n<% vars({\r\n\ta: 1\r\n}) %>\r\n{{ a.»b }}", /'b' does not exist/],
  ["<% »if (x) %>", /endif/],
  ["{{ 1 + »* 2 }}", /Cannot parse/],
  ["<% »sparkle %>", /Unknown directive/],
  ['<a href="javascript:{{ »x }}">', /onclick/],
  ['<script><% »include("Card", x) %></script>', /in a script/],
  ["<% vars({ a: »Post }) %>", /Cannot find name 'Post'/],
  ['<% import type { »Pots } from "../entities.ts" %>', /no exported member/],
  ['<% import type { A } from »"../gone.ts" %>', /Cannot find module/],
  ["<% vars({ a: »; }) %>", /Cannot parse this type/],
];

const SOUND = [
  "<% vars({ text: Promise<string> }) %>{{ text.length }}{{ strtoupper(text) }}{{ text.then(String) }}",
  "<% vars({ n: Promise<number>; all: Promise<1[]> }) %><% if (n) %>{{ n * 2 }}{{ n > 1 }}<% endif %><% for (const x of all) %><% endfor %>",
  `${DECLARE}<% const labels = { a: "A" }, seen = {} %>{{ labels[post.title] }}<% do (seen["a"] = 1) %>`,
  `${DECLARE}<% const depth = (n) => n ? depth(n - 1) : 0 %>{{ depth(1) }}`,
  `${DECLARE}<% foreach ($replies as $note) %>{{ $note->body }}<% endforeach %>`,
  "<% vars(Record<'n', number>) %><% do (n++) %>{{ n.toFixed() }}",
  "<% vars(Record<string, unknown>) %>{{ a }}{{ Math.max(1) }}{{ String(a) }}",
  "<% vars({ route: (stop: number) => string; css: string[] }) %>{{ route(1) }}{{! css(css) !}}",
  '<% import type { Post } from "../entities.ts" %><% vars({ a: [...Post[]]; b: 1 extends Post ? (null | Post) : 1; c: 1 extends 2 ? null | Post : 1 }) %>',
  "{{ amount(1) }}{{ round(1) }}{{ router(1) }}",
  '<% const given = {} %><% do (given.post = post) %><% include("Card", given) %>',
  `${DECLARE}<% if (post.author) %><% part("p") %>{{ post.author.name }}<% show %><% endif %>{{ note ?? "" }}`,
  `${DECLARE}<% if (isset($post->author)) %>{{ $post->author->name }}<% endif %><% include("Card", compact("post")) %>`,
  `${DECLARE}<% for ($i = 0; $i < count($replies); $i++) %>{{ $replies[$i]->body }}<% endfor %>`,
  `${DECLARE}{{ csrfInput() }}{{ route("a", post.id, { b: 1 }) }}{{ Math.max(1) }}{{ raw(money(1)) }}{{ (await load(1)).name }}`,
  `${DECLARE}<% const f = (x) => x %>{{ f(1) }}<% foreach ({ a: 1 } as k => v) %>{{ k.length + v }}<% break %>a<% endforeach %>`,
  '<% import type { Post } from "../other.ts" %><% vars({ Post: Post; count: number; class: string }) %>{{ Post.headline }}{{ count + count([]) }}{{ $class }}',
  '<% import type Box from "../entities.ts" %><% import type * as all from "../entities.ts" %>' +
  '<% vars({ a: Box<all.Post>; b: import("../other.ts").Post }) %>{{ a.item.title }}{{ b.headline }}',
  '<% vars({ kind: "a"; data: string } | { kind: "b"; data: number }) %>{{ kind === "a" ? data.length : data.toFixed() }}',
  '<% let n = null %><% do (n = {}) %>{{ n.a }}{{ helper(1 === 2) }}<% include(name) %><% include("Card", { post }) %>',
];

testApex(
  "views:check finds each planted fault at its line and column, and nothing else",
  APP,
  async (app) => {
    const planted = [
      ...TYPED_FAULTS.map(([view, message]) => [DECLARE + view, message] as const),
      ...OTHER_FAULTS,
    ];
    planted.forEach(([view], index) =>
      app.write(`views/Bad${index}.fortune`, view.replace("»", ""))
    );
    SOUND.forEach((view, index) => app.write(`views/Sound${index}.fortune`, view));
    const { code, stdout, stderr } = await app.apex("views:check --path views --json", {});
    assert.equal(code, 1, stderr);
    const { views, faults, warnings } = JSON.parse(stdout);
    assert.deepEqual([views, warnings], [planted.length + SOUND.length + 2, []]);
    const expected = planted.map(([view], index) => {
      const lines = view.split("»")[0].split("\n");
      return `views/Bad${index}.fortune:${lines.length}:${lines.at(-1)!.length + 1}`;
    });
    const found = new Map<string, string>(
      faults.map((f: Record<string, string>) => [`${f.path}:${f.line}:${f.column}`, f.message]),
    );
    assert.deepEqual([...found.keys()].sort(), expected.toSorted(), stdout);
    planted.forEach(([, message], index) => assert.match(found.get(expected[index])!, message));
    assert.equal(faults.length, planted.length, stdout);
    const messages = [...found.values()].join().replaceAll(basename(app.path), "");
    assert.doesNotMatch(messages, /__|\$\$|_\d/);
  },
);

testApex("views:check reports faults between views, with excerpts", {
  ...APP,
  "views/A.fortune": '<% extends("B") %>',
  "views/B.fortune": '<% extends("A") %>',
  "views/Js.fortune": '<% extends("Layout") %><% part("js") %><b>{{ x }}</b><% endpart %>',
  "views/mail/Hi.txt.fortune": '<% extends("Layout") %>',
  "views/Latin.fortune": new Uint8Array([0xe9]),
  "views/Native.tmpl": "${ css(1) }",
}, async (app) => {
  const { code, stdout } = await app.apex("views:check", {});
  assert.equal(code, 1);
  assert.match(
    stdout,
    /^views\/A.fortune:1:4: error: .*cycle.*\n {2}1 \| <% extends\("B"\) %>\n {4}\| {4}\^$/m,
  );
  for (
    const fault of [
      /Layout.fortune.*part "js" of Js in a script/,
      /Hi.txt.fortune.*it is html/,
      /Latin.fortune.*UTF-8/,
      /Native.tmpl:1:8/,
    ]
  ) {
    assert.match(stdout, fault);
  }
  assert.match(stdout, /Checked 8 views: 6 faults\n$/);
});

testApex("views:check follows several folders, odd names and a view's own delimiters", {
  "my pages/a b/Home.fortune":
    "{{ no tag }}{% vars({ a: 1 }) %}\n[[ b ]][[ b ]]{% include('Bit') %}",
  "shared #2/Bit.fortune": "<% vars({ c: 1 }) %>",
  "shared #2/Unparsed.fortune": "<% vars({ d: ; }) %>",
  "apex.config.ts": `import * as o from "${ROOT_URL}mod.ts";
    class Delimiters extends o.Bootstrapper {
      inject = { run: [o.IViews] };
      run({ factory }) {
        factory.registerBuilder("a b/Home", (view) => {
          view.setDelimiters(o.View.DELIMITER_TYPE_DIRECTIVE, ["{%", "%}"]);
          view.setDelimiters(o.View.DELIMITER_TYPE_SANITIZED_TAG, ["[[", "]]"]);
        });
      }
    }
    export default { bootstrappers: [o.ViewBootstrapper, Delimiters] };`,
}, async (app) => {
  Deno.symlinkSync("gone", `${app.path}/my pages/Dangling.fortune`);
  const paths = ["--path", "my pages", "--path", "shared #2"];
  const { stdout, stderr } = await app.apex(["views:check", ...paths, "--types", "types.ts"], {});
  assert.deepEqual(stdout.match(/^.*(?=: error)/gm), [
    "my pages/a b/Home.fortune:2:4",
    "my pages/a b/Home.fortune:2:11",
    "my pages/a b/Home.fortune:2:18",
    "shared #2/Unparsed.fortune:1:14",
  ], stderr);
  const types = await runDeno(["check", "types.ts"], { cwd: app.path });
  assert.equal(types.code, 0, types.stderr);
});

testApex(
  "views:check imports types from another host only with --allow-import",
  {},
  async (app) => {
    await using server = Deno.serve(
      { hostname: "127.0.0.1", port: 0, onListen() {} },
      () =>
        new Response("export type Id = number;", {
          headers: { "content-type": "text/typescript" },
        }),
    );
    const host = `127.0.0.1:${server.addr.port}`;
    app.write(
      "views/A.fortune",
      `<% import type { Id } from "http://${host}/id.ts" %><% vars({ id: Id }) %>{{ id.length }}`,
    );
    const flags = ["--allow-read=.", "--allow-run"];
    const refused = await app.apex("views:check", {}, flags);
    assert.equal(refused.code, 1);
    assert.match(refused.stderr + refused.stdout, RegExp(`"${host}".* --allow-import flag`));
    const allowed = await app.apex("views:check", {}, [...flags, "--allow-import"]);
    assert.match(allowed.stdout, /'length' does not exist on type 'number'/, allowed.stderr);
  },
  ["plain"],
);

testApex("a type that the app's module cannot find is a fault, its other errors are warnings", {
  ...APP,
  "entities.ts": 'export type { Post } from "./gone.ts";\nexport const n: string = 1;',
  "empty/notes.txt": "",
}, async (app) => {
  const { code, stdout } = await app.apex("views:check", {});
  assert.equal(code, 1);
  assert.match(
    stdout,
    /entities.ts:1:\d+: error: Cannot find module[^]*entities.ts:2:\d+: warning/,
  );
  assert.match((await app.apex("views:check --path empty", {})).stderr, /Found no view/);
}, ["plain"]);

const RENDERING = CASES.filter(({ error }) => !error);

testApex("views:check raises no false alarm on the conformance cases", {
  ...caseFiles(RENDERING),
  "apex.config.ts": configWithDelimiters(RENDERING),
}, async (app) => {
  const { code, stdout, stderr } = await app.apex("views:check --json", {});
  const { views, faults, warnings } = JSON.parse(stdout || stderr);
  assert.deepEqual([code, faults, views], [0, [], Object.keys(caseFiles(RENDERING)).length]);
  assert.deepEqual(warnings.map((each: Error) => each.message), [
    'Nothing shows the part "unused"',
  ]);
});

testApex("views:check knows the app's directives, functions and import map, with no database", {
  "deno.json": JSON.stringify({
    imports: { "@/": "./src/" },
    exclude: ["pages"],
    compilerOptions: { noUnusedLocals: true, noUnusedParameters: true },
  }),
  "src/user.ts": "export interface User { name: string }",
  "pages/Home.fortune": '<% import type { User } from "@/user.ts" %><% vars({ user: User }) %>\n' +
    "<% unless (user.nmae) %>{{ shout(user) }}{{ csrfToken(1) }}<% endif %>",
  "apex.config.ts": `import * as o from "${ROOT_URL}mod.ts";
    class Extras extends o.Bootstrapper {
      inject = { run: [o.IViews] };
      run({ transpiler, factory }) {
        transpiler.registerDirectiveTranspiler("unless", (test) => "if (!" + test + ") {");
        transpiler.registerViewFunction("shout", String);
        factory.registerBuilder("Home", () => Promise.reject(new Error("No request")));
      }
    }
    export default {
      paths: { views: "pages", cache: "cache" },
      connection: "sqlite:never.db",
      bootstrappers: [o.DatabaseBootstrapper, o.OrmBootstrapper, o.ViewBootstrapper, o.HttpBootstrapper, Extras],
    };`,
}, async (app) => {
  const { stdout, stderr } = await app.apex("views:check", { ENV_NAME: "production" });
  assert.match(
    stdout,
    /:2:17: error: Property 'nmae'[^]*Expected 0 arguments[^]*: 2 faults/,
    stderr,
  );
  assert.deepEqual(app.list().filter((name) => name !== "deno.lock"), [
    "apex.config.ts",
    "deno.json",
    "pages",
    "src",
  ]);
}, ["plain"]);

testApex("the types file makes a wrong call of render fail deno check", {
  ...APP,
  "views/Post.fortune": `${DECLARE}<% extends("Layout") %>`,
  "views/Loose.fortune": '<% import type Unused from "../entities.ts" %>{{ anything }}',
  "deno.json": '{ "compilerOptions": { "noUnusedLocals": true } }',
  "main.ts": `import { createViews, type IViews } from "${ROOT_URL}views/mod.ts";
    import { Post } from "./entities.ts";
    import type { Views } from "./types/views.ts";
    const views: IViews<Views> = createViews({ paths: ["views"] });
    const post = new Post(), pots = post, all = { post, replies: [], tags: new Map() };
    views.render("Card", { post });
    views.render("Post", { ...all, site: "" });
    views.render("Loose"); views.render("Loose", { anything: 1 });
    views.render("Card", { pots }); // wrong
    views.render("Card"); // wrong
    views.renderAsync("Card", { post: "" }); // wrong
    views.render("Post", all); // wrong
    createViews<Views>().render("Crad", { post }); // wrong`,
}, async (app) => {
  assert.equal((await app.apex("views:check --types types/views.ts", {})).code, 0);
  const { stderr } = await runDeno(["check", "main.ts"], { cwd: app.path });
  assert.deepEqual(
    stderr.match(/(?<=^ {4}at \S+main\.ts:)\d+/gm),
    ["9", "10", "11", "12", "13"],
    stderr,
  );
  assert.match(stderr, /Found 5 errors/);
  const refused = await app.apex("views:check --types entities.ts", {});
  assert.match(refused.stderr, /did not write it/);
  assert.equal(Deno.readTextFileSync(`${app.path}/entities.ts`), APP["entities.ts"]);
});

testApex(
  "views:check needs only to read and to run Deno, and never passes unchecked",
  APP,
  async (app) => {
    const [narrow, noRun, missing] = await Promise.all([
      app.apex("views:check", {}, ["--allow-read=.", "--allow-run"]),
      app.apex("views:check", {}, ["--allow-read=."]),
      app.apex("views:check --path nowhere", {}),
    ]);
    assert.equal(narrow.code, 0, narrow.stderr);
    assert.match(noRun.stderr, /--allow-run=deno/);
    assert.match(missing.stderr, /Cannot list the views in "nowhere"/);
    app.write("entities.ts", "export class {{");
    const broken = await app.apex("views:check", {});
    assert.deepEqual([broken.code, noRun.code, missing.code], [1, 1, 1]);
    assert.match(broken.stderr, /Cannot type-check the views[^]*entities.ts/);
  },
  ["plain"],
);

testApex("200 views start the checker once", {
  ...APP,
  ...Object.fromEntries(
    Array.from({ length: 200 }, (_, n) => [`views/V${n}.fortune`, `${DECLARE}{{ post.title }}`]),
  ),
  "count.ts": `import { runApex } from "${ROOT_URL}console/mod.ts";
    Deno.Command = class extends Deno.Command { spawn() { console.log("started"); return super.spawn(); } };
    await runApex(Deno.args);`,
}, async (app) => {
  const { stdout, stderr } = await app.script("count.ts", ["views:check"], {});
  assert.equal(stdout, "started\nChecked 202 views: 0 faults\n", stderr);
}, ["plain"]);

testWith([...NEEDS], "the signatures that the checker assumes are the functions' own", async () => {
  const members = (table: Record<string, string>) =>
    Object.entries(table).map((entry) => entry.join(": ")).join(";");
  using folder = tempDir({
    "types.ts":
      `import type { BUILT_IN_FUNCTIONS } from "${ROOT_URL}views/runtime/built_in_functions.ts";
      import type { HttpViewFunctions } from "${ROOT_URL}framework/bootstrappers/http_bootstrapper.ts";
      type Real = typeof BUILT_IN_FUNCTIONS & HttpViewFunctions;
      type Assumed = { ${members({ ...BUILT_IN_SIGNATURES, ...HTTP_SIGNATURES })} };
      type Arguments<T> = { [K in keyof T]: T[K] extends (...args: infer A) => unknown ? A : never };
      export const real = (assumed: Arguments<Assumed>): Omit<Arguments<Real>, "raw"> => assumed;
      export const assumed = (real: Arguments<Real>): Arguments<Assumed> => real;
      export const results = (real: Omit<Real, "raw">): Omit<Assumed, "raw"> => real;`,
  });
  const { code, stderr } = await runDeno([
    "check",
    "--config",
    "deno.json",
    `${folder.path}/types.ts`,
  ]);
  assert.equal(code, 0, stderr);
});
