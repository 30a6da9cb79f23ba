import type { Engine } from "../engine.ts";
import { checkingForeignKeys, withoutForeignKeys } from "../../schema/sqlite/foreign_keys.ts";
import { watchHazards } from "./hazards.ts";
import { ledger } from "./ledger.ts";
import { chooseLock } from "./lock.ts";
import { saveSession } from "./session.ts";

export const sqlite: Engine = {
  ledger,
  chooseLock,
  saveSession,
  watchHazards,
  guardRun: withoutForeignKeys,
  guardStep: checkingForeignKeys,
};
