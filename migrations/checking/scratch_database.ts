import { randomBytes } from "node:crypto";
import { connect } from "../../databases/connect.ts";
import type { IConnection } from "../../databases/connection.ts";
import { engineOf } from "../engines/engine_of.ts";

/** Makes an empty database on a URL's server, which is dropped when it is disposed of. */
export async function createScratchDatabase(
  serverUrl: string,
): Promise<AsyncDisposable & { url: string }> {
  const name = `opulent_scratch_${randomBytes(8).toString("hex")}`;
  await using cleanUp = new AsyncDisposableStack();
  const server = cleanUp.use(await connect(serverUrl, { poolSize: 1 }));
  const { dropOptions = "" } = engineOf(server.dialect);
  const drop = (options = "") => server.execute(`DROP DATABASE IF EXISTS ${name} ${options}`);
  // Few users may force autovacuum out, but it gives way to a plain drop.
  cleanUp.defer(async () => void await drop(dropOptions).catch(() => drop()));
  const url = await createDatabase(server, serverUrl, name);
  const made = cleanUp.move();
  return { url, [Symbol.asyncDispose]: () => made.disposeAsync() };
}

/** Creates a database, with the schema that the server's URL names, and gives its URL. */
export async function createDatabase(
  server: IConnection,
  serverUrl: string,
  name: string,
): Promise<string> {
  const quote = server.dialect.quoteIdentifier;
  await server.execute(`CREATE DATABASE ${quote(name)}`);
  const url = urlOfDatabase(serverUrl, name);
  const schema = new URLSearchParams(url.split("?")[1]).get("schema");
  if (schema) {
    await using database = await connect(url);
    await database.execute(`CREATE SCHEMA IF NOT EXISTS ${quote(schema)}`);
  }
  return url;
}

/** The URL of another database on the same server. */
export function urlOfDatabase(serverUrl: string, name: string): string {
  // Not `new URL`, which refuses several hosts. A parameter may name the database too.
  const [, host, query] = /^(\w+:\/\/[^/?#]*)[^?#]*(\?[^#]+)?/.exec(serverUrl)!;
  return `${host}/${name}${query ? `${query}&dbname=${name}` : ""}`;
}
