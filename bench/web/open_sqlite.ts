import { DatabaseSync } from "node:sqlite";

/** The file with the settings that Opulent gives it, so that only the layers above differ. */
export function openSqlite(file: string): DatabaseSync {
  const database = new DatabaseSync(file);
  database.exec("PRAGMA busy_timeout = 5000");
  return database;
}
