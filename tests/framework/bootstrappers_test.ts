import assert from "node:assert/strict";
import { setImmediate as tick } from "node:timers/promises";
import {
  type ApexConfig,
  Application,
  Bootstrapper,
  connect,
  type Container,
  createViews,
  CsrfGuard,
  CsrfSecret,
  HttpBootstrapper,
  IConnection,
  ICsrfTokenProvider,
  type IdGeneratorRegistry,
  IMigrator,
  IRouteContext,
  ITranspiler,
  IViewReader,
  IViews,
  MigrationBootstrapper,
  OrmBootstrapper,
  Repository,
  Routes,
  TableDataMapper,
  UnitOfWork,
  UuidV4Generator,
  ViewBootstrapper,
} from "../../mod.ts";
import { ROOT_URL, runDeno } from "../support/subprocess.ts";
import { tempDir } from "../support/temp_dir.ts";
import { testWith } from "../support/test_with.ts";

const MOD = new URL("mod.ts", ROOT_URL);

async function withViews(files: Record<string, string>, config: ApexConfig = {}) {
  const stack = new AsyncDisposableStack();
  const paths = { views: stack.use(tempDir(files)).path };
  const bootstrappers = [ViewBootstrapper, HttpBootstrapper];
  const app = await Application.start({ paths, views: { watch: false }, bootstrappers, ...config });
  app.container.bindInstance(CsrfSecret, crypto.randomUUID());
  stack.use(app);
  return Object.assign(stack, { app, views: app.container.resolve(IViews) });
}

testWith(["read", "write"], "overlapping requests keep their own token and route", async () => {
  await using site = await withViews({
    "Page.fortune": `{{ await pause() }}<% include("Form") %>`,
    "Form.fortune": `{{ currentRouteIs("odd") }} {{ csrfToken() }} {{! csrfInput() !}}`,
  }, { routes: new Routes({ even: "/0", odd: "/1" }) });
  const { app, views } = site;
  await Promise.all(Array.from({ length: 40 }, async (_, index) => {
    const pause = async () => {
      for (let turn = 0; turn < index * 7 % 5; turn++) await tick();
    };
    const response = await app.handle(
      new Request(`http://localhost/${index % 2}`),
      async () => new Response(await views.renderAsync("Page", { pause })),
    );
    const text = await response.text();
    const token = text.split(" ")[1];
    const input = `<input type="hidden" name="__OPULENCE_CSRF_TOKEN" value="${token}">`;
    assert.equal(text, `${index % 2 === 1} ${token} ${input}`);
    const headers = { cookie: response.headers.get("set-cookie")!, "x-csrf-token": token };
    await app.handle(new Request("http://localhost/", { method: "PUT", headers }), async (_, c) => {
      await c.resolve(CsrfGuard).check();
      return new Response();
    });
  }));
  assert.throws(() => views.render("Form"), /currentRouteIs\(\) needs a request/);
});

testWith(["read", "write"], "the view functions can be fed by other implementations", async () => {
  await using site = await withViews({
    "Page.fortune": `{{ route("a", 1) }} {{ currentRouteIs("a") }} {{ csrfInput() }}`,
    "Typo.fortune": `{{ currentRouteIs("a") }}`,
  });
  const render = (name: string) =>
    site.app.handle(new Request("http://localhost/"), () => new Response(site.views.render(name)));
  await assert.rejects(render("Typo"), /no route named "a"/);
  site.app.container.bindInstance(ICsrfTokenProvider, { getToken: () => '"' });
  site.app.container.bindInstance(IRouteContext, {
    route: (...args) => args.join("/"),
    currentRouteIs: () => true,
  });
  assert.match(await (await render("Page")).text(), /^a\/1 true <input .* value="&(quot|#34);">$/);
});

testWith(["read", "write"], "bootstrappers supply a reader, functions or an engine", async () => {
  class Custom extends Bootstrapper {
    override readonly inject = { run: [ITranspiler] } as const;
    override registerBindings(container: Container) {
      container.bindInstance(IViewReader, { read: () => `{{ shout("hi") }}` });
    }
    override run(transpiler: ITranspiler) {
      transpiler.registerViewFunction("shout", (text: string) => text.toUpperCase());
    }
  }
  await using site = await withViews({ "Page.fortune": "" }, {
    bootstrappers: [ViewBootstrapper, Custom],
  });
  assert.equal(site.views.render("Page"), "HI");

  const own = createViews({ paths: ["views"] });
  class Own extends Bootstrapper {
    override registerBindings(container: Container) {
      container.bindInstance(IViews, own);
    }
  }
  for (const bootstrappers of [[Own, ViewBootstrapper], [ViewBootstrapper, Own]]) {
    await using app = await Application.start({ bootstrappers });
    assert.equal(app.container.resolve(ITranspiler), own.transpiler);
  }
});

Deno.test("each scope has a unit of work, with the app's registries", async () => {
  class Note {
    id = "";
  }
  class NoteBootstrapper extends OrmBootstrapper {
    protected override registerIdGenerators(registry: IdGeneratorRegistry) {
      registry.registerIdGenerator(Note, new UuidV4Generator());
    }
  }
  await using db = await connect("sqlite::memory:");
  await db.execute("CREATE TABLE notes (id text PRIMARY KEY)");
  await using app = await Application.start({ bootstrappers: [NoteBootstrapper] });
  await assert.rejects(app.container.validate(), /UnitOfWork -> IConnection has no binding/);
  app.container.bindInstance(IConnection, db);
  const mapper = new TableDataMapper(db, { table: "notes", entity: Note, columns: ["id"] });
  const [kept, dropped] = [1, 2].map(() => app.container.createScope().resolve(UnitOfWork));
  for (const work of [kept, dropped]) new Repository(Note, mapper, work).add(new Note());
  await kept.commit();
  assert.match(
    JSON.stringify(await db.query("SELECT id FROM notes")),
    /^\[\{"id":"[\w-]{36}"\}\]$/,
  );
});

testWith(["read", "write"], "the migrator builds migrations with scoped services", async () => {
  using folder = tempDir({
    "seed.ts": `import { IConnection, Migration, UnitOfWork } from "${MOD}";
      export class Seed extends Migration {
        static inject = [IConnection, UnitOfWork];
        static getCreationDate() { return new Date(0); }
        constructor(db, work) { super(db); this.work = work; }
        async up() { await this.work.commit(); }
      }`,
  });
  await using db = await connect("sqlite::memory:");
  await using app = await Application.start({
    paths: { migrations: folder.path },
    bootstrappers: [OrmBootstrapper, MigrationBootstrapper],
  });
  app.container.bindInstance(IConnection, db);
  assert.deepEqual(await (await app.container.resolveAsync(IMigrator)).runMigrations(), ["Seed"]);
});

testWith(["read", "write", "run", "env"], "the database opens on use and closes last", async () => {
  using folder = tempDir({
    "views/Page.fortune": "page",
    "main.ts": `import * as opulent from "${MOD}";
      class Session extends opulent.Bootstrapper {
        inject = { shutdown: [opulent.IConnection] };
        async shutdown(db) { console.log((await db.query("SELECT 'saved' AS x"))[0].x); }
      }
      const { DatabaseBootstrapper, OrmBootstrapper, ViewBootstrapper, HttpBootstrapper } = opulent;
      await using app = await opulent.Application.start({
        connection: "sqlite:app.db",
        paths: { cache: "cache" },
        bootstrappers: [Session, DatabaseBootstrapper, OrmBootstrapper, ViewBootstrapper, HttpBootstrapper],
      });
      console.log(app.container.resolve(opulent.IViews).render("Page"));
      console.log([...Deno.readDirSync(".")].some(({ name }) => name === "app.db"));`,
  });
  const args = ["run", "-R=.", "-W=.", "-E=ENV_NAME,DATABASE_URL,DB_*", "main.ts"];
  const { stdout, stderr } = await runDeno(args, {
    cwd: folder.path,
    env: { ENV_NAME: "production" },
  });
  assert.equal(stdout, "page\nfalse\nsaved\n", stderr);
  const cached = [...Deno.readDirSync(`${folder.path}/cache`)].map(({ name }) => name);
  assert.deepEqual(cached.sort(), ["bootstrappers.json", "views"]);
});
