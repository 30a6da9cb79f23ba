import type { Engine } from "../engine.ts";
import { checkingForeignKeys, withoutForeignKeys } from "../../schema/sqlite/foreign_keys.ts";
import { ledger } from "./ledger.ts";
import { chooseLock } from "./lock.ts";
import { saveSession } from "./session.ts";

export const sqlite: Engine = {
  ledger,
  chooseLock,
  saveSession,
  guardRun: withoutForeignKeys,
  guardStep: checkingForeignKeys,
};
