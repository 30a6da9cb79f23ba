import type { Engine } from "../engine.ts";
import { watchHazards } from "./hazards.ts";
import { ledger } from "./ledger.ts";
import { chooseLock } from "./lock.ts";
import { server } from "./server.ts";
import { saveSession } from "./session.ts";

export const mysql: Engine = {
  ledger,
  chooseLock,
  saveSession,
  watchHazards,
  server,
};
