import type { Engine } from "../engine.ts";
import { ledger } from "./ledger.ts";
import { chooseLock } from "./lock.ts";
import { saveSession } from "./session.ts";

export const mysql: Engine = {
  ledger,
  chooseLock,
  saveSession,
};
