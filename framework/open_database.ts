import { connect, DatabaseException, type IConnection } from "../databases/mod.ts";
import type { ApexConfig } from "./apex_config.ts";

/** Opens the database that the environment names, or else the one that the config names. */
export async function openDatabase(config: ApexConfig): Promise<IConnection> {
  const url = Deno.env.get("DATABASE_URL") || config.connection;
  if (url) return await connect(url);
  throw new DatabaseException(
    'Cannot connect: set DATABASE_URL, or "connection" in apex.config.ts',
  );
}
