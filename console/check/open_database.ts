import { filePathOf } from "../../databases/engines/engine_of.ts";
import { type Inspector, openInspector } from "../../databases/inspector.ts";
import type { IConnection } from "../../databases/mod.ts";
import { connectTo, type DatabaseSettings } from "../../framework/open_database.ts";
import { exists } from "../files.ts";
import { readOnlyStandIn } from "../with_migrator.ts";

/** The app's database, opened only to be looked at. */
export interface Database extends AsyncDisposable {
  readonly connection: IConnection;
  /** Missing if the database's file is not there yet. Then the connection is to an empty one. */
  readonly inspector?: Inspector;
}

/** Opens the database without creating it, and without needing the right to write it. */
export async function openDatabase(settings: DatabaseSettings): Promise<Database> {
  const file = filePathOf(settings.url);
  // Opening an empty file would write its first page.
  const isMissing = file !== null && (!exists(file) || Deno.statSync(file).size === 0);
  const url = isMissing ? "sqlite::memory:" : readOnlyStandIn(settings.url) ?? settings.url;
  await using opened = new AsyncDisposableStack();
  const connection = opened.use(await connectTo({ ...settings, url }));
  const inspector = isMissing ? undefined : opened.use(await openInspector(url));
  const both = opened.move();
  return { connection, inspector, [Symbol.asyncDispose]: () => both.disposeAsync() };
}
