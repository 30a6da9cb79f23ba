// Times the work before a render: transpiling by size, and checking beside `deno check`.
import assert from "node:assert/strict";
import { cpSync } from "node:fs";
import { ROOT, runDeno } from "../tests/support/subprocess.ts";
import { tempDir } from "../tests/support/temp_dir.ts";
import { Transpiler, View } from "../views/mod.ts";
import { compare } from "./compare.ts";

const SHAPES = {
  "a page of many tags":
    '<% foreach (posts as post) %>\n<li><a href="/p/{{ post.id }}?q={{ q }}" <% if (post.on) %>hidden<% endif %>>' +
    '{{ post.title }}</a><script>f({{ post }})</script><% include("Row", { post }) %></li>\n<% endforeach %>\n',
  "one line of tags": "{{ a }}",
  "parts and locals":
    '<% part("p#") %>{{ a }}<% endpart %><% const c# = a %><% include("Row") %>\n',
  "one long script": "if (a < b) f('#', /x/, `${c}`); // note\n",
};

for (const [title, piece] of Object.entries(SHAPES)) {
  const contenders = ([["100 KB", 1e5], ["1 MB", 1e6], ["2 MB", 2e6]] as const).map(
    ([name, size]) => {
      let text = title.includes("script") ? "<script>" : "";
      for (let index = 0; text.length < size; index++) text += piece.replaceAll("#", `${index}`);
      return { name, run: () => new Transpiler().transpile(new View("", text)) };
    },
  );
  await compare(`Transpile ${title}`, contenders, { rounds: 5, times: 1 });
}

const blog = `${ROOT}examples/blog`;
using folder = tempDir();
cpSync(blog, folder.path, { recursive: true, filter: (path) => !path.startsWith(`${blog}/var`) });
const imports = {
  ...JSON.parse(Deno.readTextFileSync(`${ROOT}deno.json`)).imports,
  "@opulent/framework": `${ROOT}mod.ts`,
  "@opulent/framework/hono": `${ROOT}framework/hono/mod.ts`,
};
folder.write("deno.json", JSON.stringify({ imports }));
const own = [...Deno.readDirSync(`${blog}/views`)].filter(({ name }) => name.endsWith(".fortune"));
cpSync(`${blog}/views`, `${folder.path}/many`, { recursive: true });
for (let index = own.length; index < 200; index++) {
  cpSync(
    `${blog}/views/${own[index % own.length].name}`,
    `${folder.path}/many/Copy${index}.fortune`,
  );
}

let edits = 0;
/** Deno remembers a check that passed, so each sample follows an edit. */
const setUp = () =>
  Deno.writeTextFileSync(`${folder.path}/model.ts`, `// ${++edits}\n`, { append: true });
const deno = (expected: RegExp, ...args: string[]) => async () => {
  const { code, stdout, stderr } = await runDeno(args, { cwd: folder.path });
  assert.equal(code, 0, stdout + stderr);
  assert.match(stdout + stderr, expected);
};
const check = ["run", "-A", "--config", "deno.json", `${ROOT}cli.ts`, "views:check", "--path"];
await compare("Check the blog", [
  { name: "deno check", setUp, run: deno(/Check/, "check", "main.ts") },
  { name: `views:check, ${own.length} views`, setUp, run: deno(/0 faults/, ...check, "views") },
  { name: "views:check, 200 views", setUp, run: deno(/200 views: 0 faults/, ...check, "many") },
], { rounds: 3, times: 1 });
