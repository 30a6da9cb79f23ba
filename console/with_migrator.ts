import { filePathOf } from "../databases/engines/engine_of.ts";
import { IConnection } from "../databases/mod.ts";
import { Application } from "../framework/application.ts";
import {
  connectTo,
  databaseSettings,
  settingsFromEnvironment,
} from "../framework/open_database.ts";
import { messageOf } from "../internal/message_of.ts";
import {
  ContainerMigrationResolver,
  FileMigrationFinder,
  type MigrationClass,
  type MigrationEvent,
  Migrator,
} from "../migrations/mod.ts";
import type { CommandContext } from "./command.ts";
import { exists, mayRead } from "./files.ts";
import { paint } from "./output/colour.ts";
import { printError } from "./output/print.ts";

export const PATH_OPTION = {
  type: "string",
  placeholder: "dir",
  multiple: true,
  description: "A folder of migrations, in place of the config's; may be repeated",
} as const;

/** The folders named by `--path`, or else by the config, or else `migrations`. */
export async function migrationFolders(
  given: string[],
  context: CommandContext,
): Promise<string[]> {
  if (given.length > 0) return given;
  return [(await context.config()).paths?.migrations ?? "migrations"].flat();
}

/** Finds the migrations, opens the database, and closes it after the work. */
export async function withMigrator<T>(
  { path, readOnly = false }: { path: string[]; readOnly?: boolean },
  context: CommandContext,
  work: (migrator: Migrator, connection: IConnection) => Promise<T>,
): Promise<T> {
  using listener = new DisposableStack();
  addEventListener("unhandledrejection", stopAtOnce);
  listener.defer(() => removeEventListener("unhandledrejection", stopAtOnce));
  // The config is read only if it is needed, so with `DATABASE_URL` and `--path` it needs no
  // permission.
  const settings = settingsFromEnvironment() ?? databaseSettings(await context.config());
  const types = await new FileMigrationFinder().findAll(await migrationFolders(path, context));
  const standIn = readOnly ? readOnlyStandIn(settings.url) : undefined;
  if (standIn || !injects(types)) {
    await using connection = await connectTo(standIn ? { url: standIn } : settings);
    return await work(new Migrator(types, connection), connection);
  }
  // The app's services must share the migrator's connection, or they would miss its transaction.
  await using application = await Application.start(await context.config());
  const { container } = application;
  await using own = container.hasBinding(IConnection) ? undefined : await connectTo(settings);
  if (own) container.bindInstance(IConnection, own);
  await using scope = container.createScope();
  const connection = await scope.resolveAsync(IConnection);
  const resolver = new ContainerMigrationResolver(scope);
  return await work(new Migrator(types, connection, resolver), connection);
}

/** Whether any migration needs the app's services. */
export function injects(types: readonly MigrationClass[]): boolean {
  return types.some((type) => "inject" in type);
}

/** A URL to use for reading a database file, if opening the given one would create or write it. */
export function readOnlyStandIn(url: string): string | undefined {
  const path = filePathOf(url);
  if (!path || !mayRead(path)) return undefined;
  // A missing file reads the same as an empty database.
  if (!exists(path)) return "sqlite::memory:";
  const mayWrite = Deno.permissions.querySync({ name: "write", path }).state === "granted";
  return mayWrite ? undefined : `${url.split("?")[0]}?mode=ro`;
}

/** Ends the process before the migration commits, as Deno would, but with one plain message. */
function stopAtOnce({ reason }: PromiseRejectionEvent): never {
  printError(new Error(`A promise that was not awaited failed: ${messageOf(reason)}`), false);
  Deno.exit(1);
}

/** Prints a run's events as they happen. */
export function reporter({ print, warn }: CommandContext): (event: MigrationEvent) => void {
  return (event) => {
    if (event.type === "waiting") print("Waiting for the lock: another process is migrating");
    else if (event.type === "notice") warn(event.message);
    else if (event.type === "start") {
      print(`${event.direction === "up" ? "Running" : "Rolling back"} ${event.name}`);
    } else {
      const verb = paint("green", event.direction === "up" ? "Ran" : "Rolled back");
      print(`${verb} ${event.name} in ${Math.round(event.milliseconds)} ms`);
    }
  };
}
