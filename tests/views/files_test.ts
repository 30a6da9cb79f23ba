import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { join } from "node:path";
import { Eta } from "npm:eta@^4.6.1";
import {
  Compiler,
  CompilerRegistry,
  createViews,
  FileViewNameResolver,
  FileViewReader,
  FortuneCompiler,
  Lexer,
  NativeCompiler,
  Parser,
  raw,
  Transpiler,
  View,
  ViewFactory,
} from "../../views/mod.ts";
import { tempDir } from "../support/temp_dir.ts";
import { testWith } from "../support/test_with.ts";
import { errorOf } from "./support.ts";

const test = (name: string, fn: () => void | Promise<void>) =>
  testWith(["read", "write"], name, fn);

test("the spec's objects work when wired by hand", () => {
  using folder = tempDir({
    "Home.fortune.php": '<% include("Bit", compact("a")) %>',
    "Bit.fortune.php": "{{ $a }}",
  });
  const resolver = new FileViewNameResolver();
  resolver.registerPath(folder.path);
  resolver.registerExtension("fortune.php");
  const factory = new ViewFactory(resolver, new FileViewReader());
  const registry = new CompilerRegistry();
  registry.registerCompiler("php", new NativeCompiler());
  registry.registerCompiler(
    "fortune.php",
    new FortuneCompiler(new Transpiler(new Lexer(), new Parser()), factory),
  );
  const view = factory.createView("Home");
  view.setVar("a", "<");
  assert.equal(new Compiler(registry).compile(view), "&lt;");
  assert.match(view.getContents(), /^<% include/);
  assert.deepEqual([view.hasVar("a"), view.hasVar("toString"), view.getVar("b")], [
    true,
    false,
    null,
  ]);
  assert.deepEqual([factory.hasView("Bit"), factory.hasView("Gone")], [true, false]);
  assert.match(
    errorOf(() => registry.getCompiler(new View("Graphphp"))).reason,
    /php, fortune.php/,
  );
});

test("paths are the outer loop, and priorities come first, lowest first", () => {
  using folder = tempDir({
    "a/X.one": "",
    "b/X.two": "",
    "b/X.one": "",
    "c/X.one": "",
    "a/Graphone.one": "",
  });
  const resolver = new FileViewNameResolver();
  const found = (name = "X") => resolver.resolve(name).slice(folder.path.length + 1);
  resolver.registerPath(join(folder.path, "a"));
  resolver.registerPath(join(folder.path, "b"));
  resolver.registerExtension("one");
  resolver.registerExtension(".two", 1);
  assert.deepEqual([found(), found("Graphone")], ["a/X.one", "a/Graphone.one"]);
  resolver.registerPath(join(folder.path, "c"), 5);
  assert.equal(found(), "c/X.one");
  resolver.registerPath(join(folder.path, "b"), 0);
  assert.deepEqual([found(), found("X.one")], ["b/X.two", "b/X.one"]);
});

test("each default extension finds its compiler, and Eta plugs in as a third", async () => {
  using folder = tempDir({
    "A.fortune":
      '<% include("B", { x }) %><% include("C", { x }) %><% include("D", { x }) %><% include("E", { x }) %>',
    "B.fortune.html": "b{{ x }}",
    "C.fortune.php": "c{{ $x }}",
    "D.tmpl": "d${x}",
    "E.eta": "e<%= it.x %>",
  });
  const views = createViews({ paths: [folder.path] });
  views.resolver.registerExtension("eta");
  views.registry.registerCompiler("eta", {
    compile: (view) => new Eta().renderString(view.getContents(), view.getVars()),
  });
  assert.equal(views.render("E", { x: "<" }), "e&lt;");
  assert.equal(views.render("A", { x: "<" }), "b&lt;c&lt;d&lt;e&lt;");
  assert.equal(await views.renderAsync("A", { x: "<" }), "b&lt;c&lt;d&lt;e&lt;");
});

Deno.test("a native view is the body of a template literal", async () => {
  const view = new View(
    "A.tmpl",
    '\\`\\${x}\\u{41}\\n{{ x }} ${x}${bold}${[1, 2].map((n) => `${n}}`).join("")}<a href="${url}">',
  );
  view.setVars({ x: "<", bold: raw("<b>"), url: "javascript:a" });
  const expected = '`${x}A\n{{ x }} &lt;<b>1}2}<a href="about:invalid#unsafe-url">';
  assert.equal(new NativeCompiler().compile(view), expected);
  assert.equal(await new NativeCompiler().compileAsync(view), expected);
  view.setContents("a\n${ gone }");
  assert.throws(() => new NativeCompiler().compile(view), { path: "A.tmpl", line: 2, column: 4 });
});

test("a builder finds its view under any of its names", () => {
  using folder = tempDir({
    "Home.fortune": "{{ a }}{{ b }}",
    "admin/Home.fortune": '{{ a ?? "none" }}',
  });
  const views = createViews({ paths: folder.path });
  views.factory.registerBuilder("Home", (view) => view.setVar("a", 1));
  views.factory.registerBuilder("Home.fortune", (view) => view.setVar("b", 2));
  assert.deepEqual(["Home", "Home.fortune", "admin/Home"].map((name) => views.render(name)), [
    "12",
    "12",
    "none",
  ]);
});

test("a reader may keep views where the resolver cannot see them", () => {
  using folder = tempDir();
  const rows = new Map([[join(folder.path, "A.tmpl"), "${1}"]]);
  const views = createViews({ paths: [folder.path], reader: { read: (path) => rows.get(path) } });
  assert.equal(views.render("A"), "1");
  assert.equal(views.factory.hasView("B"), false);
});

test("a name cannot leave the registered paths", () => {
  using folder = tempDir({
    "views/In.fortune": "<% include(name) %>",
    "Out.fortune": "secret",
    "views-2/Out.fortune": "secret",
  });
  for (const reader of [undefined, { read: Deno.readTextFileSync }]) {
    const views = createViews({ paths: [join(folder.path, "views")], reader });
    for (
      const name of [
        "../Out",
        "a/../../Out",
        "..\\Out",
        "../views-2/Out",
        join(folder.path, "Out"),
        "C:\\Out",
        "In\0",
        "",
      ]
    ) {
      assert.match(errorOf(() => views.render(name)).reason, /within the registered folders/);
      assert.match(
        errorOf(() => views.render("In", { name })).reason,
        /within the registered folders/,
      );
    }
  }
});

test("files render alike however they were saved, or say why they cannot", () => {
  const clean = "é\n<% if (true) %>\n{{ `a\nb` }}\n<% endif %>\n";
  const windows = `\uFEFF${clean.replaceAll("\n", "\r\n")}`;
  using folder = tempDir({
    "Utf8.fortune": windows,
    "Little.fortune": Buffer.from(windows, "utf16le"),
    "Big.fortune": Buffer.from(windows, "utf16le").swap16(),
    "Latin.fortune": Buffer.from("a\ncafé!", "latin1"),
    "Unmarked.fortune": Buffer.from("abc", "utf16le"),
    "Cut.fortune": Buffer.from(windows, "utf16le").subarray(0, 5),
    "Huge.fortune": new Uint8Array(11_000_000),
  });
  const views = createViews({ paths: [folder.path] });
  assert.equal(views.render("Utf8"), "é\na\nb\n");
  assert.equal(views.compiler.compile(new View("", windows)), "é\na\nb\n");
  for (const name of ["Little", "Big", "Latin", "Unmarked", "Cut"]) {
    assert.ok(
      errorOf(() => views.render(name)).reason.includes(`${name}.fortune": it is not UTF-8`),
    );
  }
  assert.match(errorOf(() => views.render("Huge")).reason, /Huge.fortune.*10 MB/);
});
