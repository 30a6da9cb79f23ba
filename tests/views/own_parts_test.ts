import assert from "node:assert/strict";
import {
  Application,
  Bootstrapper,
  type Container,
  type Delimiters,
  type DelimiterType,
  FileViewReader,
  type ICompiler,
  type IView,
  IViewReader,
  IViews,
  View,
  ViewBootstrapper,
} from "../../mod.ts";
import { testWith } from "../support/test_with.ts";
import { viewsOf } from "./support.ts";

class BracketView implements IView {
  readonly vars = new Map<string, unknown>();
  constructor(public path: string, public contents: string) {}
  getPath = () => this.path;
  setPath = (path: string) => void (this.path = path);
  getContents = () => this.contents;
  setContents = (contents: string) => void (this.contents = contents);
  getVar = (name: string) => this.vars.get(name);
  getVars = () => Object.fromEntries(this.vars);
  hasVar = (name: string) => this.vars.has(name);
  setVar = (name: string, value: unknown) => void this.vars.set(name, value);
  setVars = (vars: object) => Object.entries(vars).forEach((pair) => this.setVar(...pair));
  getDelimiters = (type: DelimiterType): Delimiters => [`[${type}`, "]"];
  setDelimiters = () => assert.fail("The delimiters are fixed");
}

Deno.test("a view of the app's own class is rendered, also when a builder returns it", async () => {
  const views = viewsOf({ Main: '<% include("Bit", { a: 1 }) %>', Bit: "on disk" });
  const own = new BracketView("Own.fortune", "[2 a ][2 b ]");
  own.setVars({ a: "<", b: 2 });
  assert.equal(views.compiler.compile(own), "&lt;2");
  views.factory.registerBuilder("Bit", () => own);
  assert.equal(views.factory.createView("Bit"), own);
  assert.equal(views.render("Main"), "12");
  assert.equal(await views.renderAsync("Bit"), "&lt;2");
  assert.equal(views.transpiler.callViewFunction("strtoupper", own, "a"), "A");
});

Deno.test("code that names View where it gets an IView compiles", () => {
  const views = viewsOf({ Main: "text" });
  const compiler: ICompiler = { compile: (view: View) => view.getContents() };
  views.factory.registerBuilder("Main", (view: View): View => new View("", `${view.getPath()}!`));
  const view: View = views.factory.createView("Main");
  assert.equal(compiler.compile(view), "Main.fortune!");
});

testWith(["read", "env"], "IViewReader reads files unless the app binds another", async () => {
  await using plain = await Application.start({ bootstrappers: [ViewBootstrapper] });
  assert.ok(plain.container.resolve(IViewReader) instanceof FileViewReader);

  class Eager extends Bootstrapper {
    override registerBindings(container: Container) {
      container.bindInstance(IViewReader, { read: () => "own" });
    }
  }
  class Lazy extends Eager {
    getBindings = () => [IViewReader];
  }
  for (const Own of [Eager, Lazy]) {
    for (const bootstrappers of [[Own, ViewBootstrapper], [ViewBootstrapper, Own]]) {
      await using app = await Application.start({ bootstrappers });
      assert.equal(app.container.resolve(IViews).render("Any"), "own");
    }
  }
});

Deno.test("an engine forgets old views once it has seen 5,000 others", () => {
  const reads: string[] = [];
  const transpiled: string[] = [];
  const views = viewsOf({}, {
    reader: { read: (path) => (reads.push(path), path) },
    cache: { get: () => null, set: (view) => void transpiled.push(view.getPath()) },
  });
  for (let index = 0; index <= 5000; index++) views.render(`V${index}`);
  reads.length = transpiled.length = 0;
  assert.equal(views.render("V5000"), "V5000");
  assert.deepEqual([reads, transpiled], [[], []]);
  // A read needs a miss in the loader's names and in the factory; a transpile, in the loader's texts.
  for (const name of ["V0", "V1"]) assert.equal(views.render(name), name);
  assert.deepEqual([reads, transpiled], [["V0", "V1"], ["V0", "V1"]]);
});
