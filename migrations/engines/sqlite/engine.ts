import type { Engine } from "../engine.ts";
import { checkingForeignKeys, withoutForeignKeys } from "./foreign_keys.ts";
import { ledger } from "./ledger.ts";
import { chooseLock } from "./lock.ts";
import { schema } from "./schema.ts";
import { saveSession } from "./session.ts";

export const sqlite: Engine = {
  title: "SQLite",
  transactionalDdl: true,
  ledger,
  schema,
  chooseLock,
  saveSession,
  guardRun: withoutForeignKeys,
  guardStep: checkingForeignKeys,
};
