import assert from "node:assert/strict";
import { assertPage, visitor } from "../examples/blog.ts";
import { ROOT, ROOT_URL, runDeno, serveDeno } from "../support/subprocess.ts";
import { testWith } from "../support/test_with.ts";
import { tempDir } from "../support/temp_dir.ts";
import { HOSTILE, PLACES } from "../views/hostile.ts";
import { caseFiles, CASES, configWithDelimiters, inFolder, viewsOf } from "../views/support.ts";
import { type App, testApex } from "./support.ts";

const SEALED = ["--no-prompt", "--v8-flags=--disallow-code-generation-from-strings"];

/** Runs a script with no permissions, and with no way to evaluate code. */
async function runSealed(app: App, script: string): Promise<string> {
  app.write("sealed.js", script);
  const { code, stdout, stderr } = await app.script("sealed.js", [], {}, SEALED);
  assert.equal(code, 0, stderr);
  return stdout;
}

const BROKEN = CASES.filter(({ files, delimiters }) => {
  const { factory, transpiler } = viewsOf(files);
  try {
    return !delimiters && !transpiler.transpile(factory.createView("Main"));
  } catch {
    return true;
  }
});
const WHOLE = CASES.filter((each) => !BROKEN.includes(each));
const MORE = {
  ...Object.fromEntries(PLACES.map((place, index) => [`Place${index}.fortune`, place])),
  "Deep.fortune":
    '\r\n<% extends("Frame") %><% part("p") %><% include("Fails", { a }) %><% endpart %>',
  "Frame.fortune": '<% show("p") %>',
  "Fails.tmpl": "é\n ${ a.b.c }",
  "Awaits.fortune": "{{ await a }}",
  "Loop.fortune": '<% include("Loop") %>',
  "Mail.txt.fortune": "{{ a }}",
};

testApex("compiled views give the run-time compiler's output and error positions", {
  ...caseFiles(WHOLE),
  ...Object.fromEntries(Object.entries(MORE).map(([name, text]) => [`views/${name}`, text])),
  "apex.config.ts": configWithDelimiters(WHOLE),
}, async (app) => {
  const jobs = [
    ...WHOLE.map((
      each,
    ) => [
      `${each.name}/${each.render}`,
      JSON.parse(inFolder(each, JSON.stringify(Object.values(each.vars)))),
      Object.keys(each.vars),
    ])
      .map((
        [name, values, keys],
      ) => [
        name,
        Object.fromEntries(keys.map((key: string, index: number) => [key, values[index]])),
      ]),
    ...Object.keys(MORE).map((name) => [name, { a: HOSTILE[2], b: HOSTILE[11] }]),
  ];
  const renderAll = `
    const failure = ({ name, path, line, column, excerpt, chain }) => ({ name, path, line, column, excerpt, chain });
    const results = [];
    for (const [name, vars] of ${JSON.stringify(jobs)}) {
      try { results.push(views.render(name, vars)); } catch (error) { results.push(failure(error)); }
      results.push(await views.renderAsync(name, vars).catch(failure));
    }
    console.log(JSON.stringify(results));`;
  const compiled = await app.apex("views:compile --out build/views.js", {});
  assert.equal(compiled.code, 0, compiled.stderr);
  app.write(
    "live.js",
    `import { createViews } from "${ROOT_URL}mod.ts"; import { addBuilders } from "./apex.config.ts";
    const views = createViews({ paths: ["views"] }); addBuilders(views.factory); ${renderAll}`,
  );
  const live = JSON.parse((await app.script("live.js", [], {})).stdout);
  Deno.removeSync(`${app.path}/views`, { recursive: true });

  assert.deepEqual(
    JSON.parse(await runSealed(app, `import views from "./build/views.js"; ${renderAll}`)),
    live,
  );
  WHOLE.forEach(({ name, error }, index) =>
    assert.equal(typeof live[2 * index], error ? "object" : "string", name)
  );
  const { stdout } = await runDeno(["info", "build/views.js"], { cwd: app.path });
  assert.match(stdout, /runtime\/render.ts/);
  const packages = new Set(stdout.match(/(?<=npm:\/?)[\w-]+/g));
  assert.deepEqual([...packages].sort(), ["leven", "lru-cache"]);
});

testApex(
  "a view that does not transpile stops views:compile with the run-time compiler's error",
  caseFiles(BROKEN),
  async (app) => {
    const { code, stderr } = await app.apex("views:compile --path views", {});
    assert.deepEqual([code, app.list()], [1, ["views"]]);
    assert.ok(BROKEN.length > 5);
    for (const { name, files } of BROKEN) {
      const { reason, line, column, excerpt } = await viewsOf(files).renderAsync("Main").catch((
        error,
      ) => error);
      assert.ok(
        stderr.includes(`${reason}\nSee views/${name}/Main.fortune:${line}:${column}\n${excerpt}`),
        stderr,
      );
    }
  },
);

testApex("compiled views take functions and builders, and serve as an app's engine", {
  "views/Home.fortune": '{{ bold(name) }}<% include("./Bit") %>',
  "views/Bit.fortune": "{{ year }}",
}, async (app) => {
  assert.match(
    (await app.apex("views:compile --path views", {})).stdout,
    /2 views into compiled_views.js/,
  );
  const output = await runSealed(
    app,
    `
    import { Application, HttpBootstrapper, ITranspiler, IViews, Bootstrapper, ViewBootstrapper, View } from "${ROOT_URL}mod.ts";
    import views, { raw, render } from "./compiled_views.js";
    class Compiled extends Bootstrapper { registerBindings(container) { container.bindInstance(IViews, views); } }
    await using app = await Application.start({ bootstrappers: [ViewBootstrapper, Compiled, HttpBootstrapper] });
    app.container.resolve(ITranspiler).registerViewFunction("bold", (text) => raw("<b>" + text));
    views.factory.registerBuilder("Bit", (view) => view.setVar("year", 2030));
    console.log(render("Home", { name: "a" }), views.transpiler.getViewFunctions().has("route"), views.factory.hasView("Gone"));
    for (const work of [() => render("Hom"), () => views.compiler.compile(new View("views/Bit.fortune", "other"))]) {
      try { work(); } catch (error) { console.log(error.message); }
    }`,
  );
  assert.match(
    output,
    /^<b>a2030 true false\n.*Did you mean "Home"\?\n.*not compiled with this text/,
  );

  const module = Deno.readTextFileSync(`${app.path}/compiled_views.js`);
  app.write("old.js", module.replace(/loadCompiledViews\(\d+/, "loadCompiledViews(0"));
  assert.match((await app.script("old.js", [], {})).stderr, /run views:compile again/);
});

testWith(
  ["read", "write", "run", "env"],
  "the blog's views compile into a module that type-checks",
  async () => {
    using folder = tempDir({
      "main.ts": `import type { IViews } from "${ROOT_URL}views/mod.ts";
      import type { Views } from "${ROOT_URL}examples/blog/view_types.ts";
      import compiled from "./views.js";
      const views: IViews<Views> = compiled;
      console.log(views.render("Problems", { problems: ["<"] }));`,
    });
    const config = `${ROOT}examples/blog/apex.config.ts`;
    await runDeno([
      "run",
      "-A",
      "cli.ts",
      "views:compile",
      "--config",
      config,
      "--out",
      `${folder.path}/views.js`,
    ]);
    const { stdout, stderr } = await runDeno([
      "run",
      "--check",
      "--config",
      "deno.json",
      ...SEALED,
      `${folder.path}/main.ts`,
    ]);
    assert.match(stdout, /<p>&lt;<\/p>/, stderr);
  },
);

testWith(
  ["read", "write", "run", "env", "net"],
  "the blog is served from compiled views",
  async () => {
    const blog = `${ROOT}examples/blog`;
    using folder = tempDir({
      "main.ts": `import { Application, Bootstrapper, IMigrator, IViews } from "@opulent/framework";
      import config from "${ROOT_URL}examples/blog/apex.config.ts";
      import { blogSite } from "${ROOT_URL}examples/blog/site.ts";
      import views from "./views.js";
      class Compiled extends Bootstrapper {
        registerBindings(container) { container.bindInstance(IViews, views); }
      }
      await using app = await Application.start({
        ...config,
        paths: { migrations: config.paths.migrations },
        connection: "sqlite::memory:",
        bootstrappers: [...config.bootstrappers, Compiled],
      }, { signals: true });
      await (await app.container.resolveAsync(IMigrator)).runMigrations();
      await blogSite(app).serve({ hostname: "127.0.0.1", port: 0 }).finished;`,
    });
    const options = ["--config", `${blog}/apex.config.ts`, "--out", `${folder.path}/views.js`];
    await runDeno(["run", "-A", "cli.ts", "views:compile", ...options]);
    await using server = await serveDeno([
      "run",
      "--config=deno.json",
      "--no-prompt",
      `--allow-read=${blog}/migrations`,
      "--allow-env",
      "--allow-net=127.0.0.1",
      `${folder.path}/main.ts`,
    ]);
    const { send } = await visitor(server.url);
    assertPage(await send("/posts/new"), 200, /<form[^]*__OPULENCE_CSRF_TOKEN/);
    assertPage(await send("/nowhere"), 404, /There is no such page/);
  },
);
