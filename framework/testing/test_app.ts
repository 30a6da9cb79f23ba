import { connect, IConnection, readSchema, type Row } from "../../databases/mod.ts";
import { Bootstrapper, type Container } from "../../ioc/mod.ts";
import { IMigrator } from "../../migrations/mod.ts";
import type { Assigned, IModel, OpenOptions, RepositoriesOf } from "../../orm/mod.ts";
import type { SchemaDescription } from "../../query_builders/mod.ts";
import type { ApexConfig } from "../apex_config.ts";
import { Application } from "../application.ts";
import { CsrfSecret } from "../bootstrappers/http_bootstrapper.ts";
import { MigrationBootstrapper } from "../bootstrappers/migration_bootstrapper.ts";
import { Environment } from "../environment.ts";
import { FrameworkException } from "../framework_exception.ts";
import type { Env, HonoApp } from "../hono/deps.ts";
import { joinHono, type Site } from "../hono/join_hono.ts";
import { TestClient } from "../hono/testing/test_client.ts";
import { createEntity, tenantColumnOf } from "./create_entity.ts";
import { RowMaker } from "./row_maker.ts";
import { borrowDatabase } from "./test_database.ts";

/** Settings for {@link testApp}. */
export interface TestAppOptions {
  /** A database on the server to test on; by default `TEST_DATABASE_URL`, or else SQLite. */
  readonly serverUrl?: string;
}

/** What the compiler knows of a model's tables. */
export type TablesOf<Model> = Model extends { shape?: infer Shape extends object } ? Shape
  : Record<string, unknown>;

/** What `create` takes for a table: any of its properties, and of its parents by their relations. */
export type GivenValues<Table> = Table extends
  { entity: infer Entity; fields: infer Fields; relations: infer Relations } ? {
    [
      Name in keyof Fields | keyof Relations as Name extends keyof Relations
        ? Relations[Name] extends { kind: "belongsTo" } ? Name : never
        : Name
    ]?: Name extends keyof Fields ? Fields[Name] : Entity[Name & keyof Entity];
  }
  : Row;

/** An app that runs on a database of its own. Dispose of it at the end of the test. */
export interface TestApp<Model extends IModel = IModel> extends AsyncDisposable {
  /** The started application. */
  readonly app: Application;
  /** The test's database. */
  readonly db: IConnection;
  /** A new visitor. */
  client(): TestClient;
  /** The model's repositories, on a new unit of work. */
  open(options?: OpenOptions): RepositoriesOf<Model>;
  /** Stores an entity. The schema gives the values that are left out, and the parents it needs. */
  create<Table extends keyof TablesOf<Model> & string, Names extends PropertyKey = never>(
    table: Table,
    values?: Assigned<GivenValues<TablesOf<Model>[Table]>, Names>,
  ): Promise<TablesOf<Model>[Table] extends { entity: infer Entity } ? Entity : Row>;
  /** Runs some work, such as a request, and gives the SQL that the database got meanwhile. */
  statements(work: () => unknown): Promise<string[]>;
}

const schemas = new Map<string, SchemaDescription>();

/**
 * Starts an app on a migrated database that no other test uses, and that is never the app's own.
 * `web` is the Hono app, or a function that joins it with your options.
 */
export async function testApp<E extends Env, Model extends IModel = IModel>(
  config: ApexConfig & { model?: Model },
  web?: HonoApp<E> | ((app: Application) => Site),
  { serverUrl = Environment.getString("TEST_DATABASE_URL", "sqlite:") }: TestAppOptions = {},
): Promise<TestApp<Model>> {
  await using stack = new AsyncDisposableStack();
  const database = stack.use(
    await borrowDatabase(serverUrl, config, (url) => migrate(config, url)),
  );
  const recordings = new Set<string[]>();
  const onQuery = ({ sql }: { sql: string }) => recordings.forEach((list) => list.push(sql));
  const db = stack.use(await connect(database.url, { onQuery }));
  const app = stack.use(await startOn(db, config));
  const site = typeof web === "function" ? web(app) : web && joinHono(app, web);
  const { model } = config;

  async function makeRows(): Promise<RowMaker> {
    const key = `${db.dialect.name} ${database.version}`;
    const schema = schemas.get(key) ??
      schemas.getOrInsert(key, await readSchema(db, config.schema));
    return new RowMaker(db, schema, database.engine, (table) => tenantColumnOf(model, table));
  }
  let rows: Promise<RowMaker> | undefined;

  const resources = stack.move();
  return {
    app,
    db,
    client: () => new TestClient(site ?? lacking("client() needs the Hono app, after the config")),
    open: (options) =>
      (model ?? lacking("open() needs the config's model")).open(db, options) as never,
    async create(table, values) {
      rows ??= makeRows();
      return await createEntity({ db, model, rows: await rows }, table, values ?? {}) as never;
    },
    async statements(work) {
      const list: string[] = [];
      recordings.add(list);
      await Promise.try(work).finally(() => recordings.delete(list));
      return list;
    },
    [Symbol.asyncDispose]: () => resources.disposeAsync(),
  };
}

async function migrate(config: ApexConfig, url: string): Promise<void> {
  await using db = await connect(url);
  const bootstrappers = [...new Set([MigrationBootstrapper, ...config.bootstrappers ?? []])];
  await using app = await startOn(db, { ...config, bootstrappers });
  await (await app.container.resolveAsync(IMigrator)).runMigrations();
}

/** As the last bootstrapper, it wins over the app's before any of them runs. */
function startOn(db: IConnection, config: ApexConfig): Promise<Application> {
  class TestBootstrapper extends Bootstrapper {
    override registerBindings(container: Container): void {
      container.bindInstance(IConnection, db);
      container.bindInstance(CsrfSecret, crypto.randomUUID());
    }
  }
  return Application.start({
    ...config,
    paths: { ...config.paths, cache: undefined },
    bootstrappers: [...config.bootstrappers ?? [], TestBootstrapper],
  });
}

function lacking(advice: string): never {
  throw new FrameworkException(`The test app's ${advice}`);
}
