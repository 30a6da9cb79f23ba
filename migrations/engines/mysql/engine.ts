import type { Engine } from "../engine.ts";
import { ledger } from "./ledger.ts";
import { chooseLock } from "./lock.ts";
import { schema } from "./schema.ts";
import { saveSession } from "./session.ts";

export const mysql: Engine = {
  title: "MySQL",
  transactionalDdl: false,
  ledger,
  schema,
  chooseLock,
  saveSession,
};
