import { engineOfUrl } from "../../databases/engines/engine_of.ts";
import { IConnection } from "../../databases/mod.ts";
import { Application } from "../../framework/application.ts";
import { Environment } from "../../framework/environment.ts";
import {
  connectTo,
  databaseSettings,
  settingsFromEnvironment,
} from "../../framework/open_database.ts";
import { Container } from "../../ioc/mod.ts";
import { replay } from "../../migrations/checking/replay.ts";
import { createScratchDatabase } from "../../migrations/checking/scratch_database.ts";
import { differences, takeSnapshot } from "../../migrations/checking/snapshot.ts";
import { orderMigrations } from "../../migrations/finding/order_migrations.ts";
import {
  ContainerMigrationResolver,
  FileMigrationFinder,
  type MigrationClass,
  Migrator,
} from "../../migrations/mod.ts";
import type { CommandContext } from "../command.ts";
import { redact } from "../output/redact.ts";
import { configIfReadable } from "../schema/refresh_schema.ts";
import { StopSignal } from "../stop_signal.ts";
import { injects, migrationFolders } from "../with_migrator.ts";
import { findClass } from "./check_migrations.ts";
import { openDatabase } from "./open_database.ts";
import { Report } from "./report.ts";

const IN_MEMORY = "sqlite::memory:";

type Work = (connection: IConnection, resolver: ContainerMigrationResolver) => Promise<void>;

/** What `migrations:check` finds, and what each pending migration sends. */
interface Outcome {
  readonly report: Report;
  readonly statements: { name: string; sql: string[] }[];
}

/** Replays the migrations on scratch databases. The app's own is only read. */
export async function replayMigrations(
  flags: { path: string[]; config?: string },
  context: CommandContext,
): Promise<Outcome> {
  const settings = settingsFromEnvironment() ?? databaseSettings(await context.config());
  const { ownServer, testServer } = chooseServers(settings.url);
  const folders = await migrationFolders(flags.path, context);
  const all = await new FileMigrationFinder().findAll(folders);
  const types = orderMigrations(all);
  const exclude = (await configIfReadable(context, flags.config)).schema?.exclude;
  await using app = await openDatabase(settings);
  const status = await new Migrator(all, app.connection).getStatus();
  const live = await takeSnapshot(app.connection, exclude);

  // A scratch database on a server must be dropped after Ctrl-C too.
  using stop = testServer ? new StopSignal() : undefined;
  const options = { signal: stop?.signal };
  const report = new Report();
  const counts = Object.assign(report.checked, { migrations: 0 });
  const placeOf = (name = "") => {
    const path = types.get(name)?.declaredIn?.path;
    return path && findClass(report, [path], name) || { path: path ?? folders[0], start: 0 };
  };
  const statements: Outcome["statements"] = [];
  const ran = status.filter(({ state }) => state !== "pending");
  for (const { name, state, notice } of ran) {
    if (state === "dirty") report.fault(placeOf(name), redact(notice!));
    else if (notice) report.warn(placeOf(name), notice);
  }

  const replayAll: Work = async (connection, resolver) => {
    const reached: MigrationClass[] = [];
    let schema = await takeSnapshot(connection);
    for (const [name, type] of types) {
      reached.push(type);
      const found = await replay(name, reached, schema, connection, resolver, options);
      counts.migrations++;
      for (const fault of found.faults) report.fault(placeOf(name), redact(fault));
      if (!found.schema) return;
      schema = found.schema;
      if (ran.some((each) => each.name === name)) continue;
      for (const warning of found.warnings) {
        report.warn(placeOf(name), redact(`Migration "${name}": ${warning}`));
      }
      statements.push({ name, sql: found.statements });
    }
  };
  // In the ledger's order, which may not be that of the dates.
  const findDrift: Work = async (connection, resolver) => {
    const reached: MigrationClass[] = [];
    const byDate = [...types.keys()];
    const names = ran.map(({ name }) => name).filter((name) => types.has(name));
    for (const [index, name] of names.entries()) {
      reached.push(types.get(name)!);
      // One run takes all that follow each other by date.
      if (byDate.indexOf(names[index + 1]) > byDate.indexOf(name)) continue;
      await new Migrator(reached, connection, resolver).runMigrations(options);
    }
    for (const each of differences(await takeSnapshot(connection, exclude), live)) {
      report.fault(placeOf(), redact(`The database has drifted from its migrations: ${each}`));
    }
  };
  await withScratch(testServer, all, context, replayAll);
  // A half-done migration is a fault already, and its part of the work would pass for drift.
  if (!ran.some(({ state }) => state === "dirty")) {
    await report.attempt("drift", () => withScratch(ownServer, all, context, findDrift));
  }
  return { report, statements };
}

/** Where to replay, and where to make a database of the app's own engine. SQLite needs no server. */
function chooseServers(appUrl: string): { testServer?: string; ownServer?: string } {
  const engine = engineOfUrl(appUrl);
  const url = Environment.getVar("TEST_DATABASE_URL") || undefined;
  const testServer = url && !engineOfUrl(url).embedded ? url : undefined;
  if (engine.embedded) return { testServer };
  if (testServer && engineOfUrl(testServer) === engine) {
    return { testServer, ownServer: testServer };
  }
  throw new Error(
    `Cannot check migrations for ${engine.dialect.title}: set TEST_DATABASE_URL to a server of that ` +
      "kind, on which a scratch database may be made",
  );
}

async function withScratch(
  server: string | undefined,
  types: readonly MigrationClass[],
  context: CommandContext,
  work: Work,
): Promise<void> {
  await using opened = new AsyncDisposableStack();
  const url = server ? opened.use(await createScratchDatabase(server)).url : IN_MEMORY;
  const connection = opened.use(await connectTo({ url }));
  // A migration or a service that connects by itself must not reach the app's database.
  const own = Deno.env.get("DATABASE_URL");
  Deno.env.set("DATABASE_URL", url);
  opened.defer(() =>
    own === undefined ? Deno.env.delete("DATABASE_URL") : Deno.env.set("DATABASE_URL", own)
  );
  const container = injects(types)
    ? opened.use(await Application.start({ ...await context.config(), connection: url })).container
    : new Container();
  container.bindInstance(IConnection, connection);
  await work(connection, new ContainerMigrationResolver(opened.use(container.createScope())));
}
