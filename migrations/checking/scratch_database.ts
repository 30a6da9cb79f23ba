import { randomBytes } from "node:crypto";
import { connect } from "../../databases/connect.ts";
import { engineOfUrl } from "../../databases/engines/engine_of.ts";
import { engineOf } from "../engines/engine_of.ts";

/** An empty database, which is dropped when it is disposed of. */
export interface ScratchDatabase extends AsyncDisposable {
  readonly url: string;
}

/** Makes a database on a URL's server. Without a server, it is a temporary SQLite file. */
export async function createScratchDatabase(serverUrl?: string): Promise<ScratchDatabase> {
  if (!serverUrl || engineOfUrl(serverUrl).embedded) {
    const folder = await Deno.makeTempDir({ prefix: "opulent_" });
    const remove = () => Deno.remove(folder, { recursive: true });
    return { url: `sqlite:${folder}/scratch.db`, [Symbol.asyncDispose]: remove };
  }
  const name = `opulent_scratch_${randomBytes(8).toString("hex")}`;
  await using cleanUp = new AsyncDisposableStack();
  const server = cleanUp.use(await connect(serverUrl, { poolSize: 1 }));
  await server.execute(`CREATE DATABASE ${name}`);
  const { dropOptions = "" } = engineOf(server.dialect);
  cleanUp.defer(async () => void await server.execute(`DROP DATABASE ${name} ${dropOptions}`));
  // Not `new URL`, which refuses several hosts. A parameter may name the database too.
  const [, host, query] = /^(\w+:\/\/[^/?#]*)[^?#]*(\?[^#]+)?/.exec(serverUrl)!;
  const url = `${host}/${name}${query ? `${query}&dbname=${name}` : ""}`;
  const schema = new URLSearchParams(query).get("schema");
  if (schema) {
    await using database = await connect(url);
    const quoted = database.dialect.quoteIdentifier(schema);
    await database.execute(`CREATE SCHEMA IF NOT EXISTS ${quoted}`);
  }
  const made = cleanUp.move();
  return { url, [Symbol.asyncDispose]: () => made.disposeAsync() };
}
