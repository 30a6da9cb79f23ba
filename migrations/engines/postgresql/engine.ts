import type { Engine } from "../engine.ts";
import { watchHazards } from "./hazards.ts";
import { ledger } from "./ledger.ts";
import { chooseLock } from "./lock.ts";
import { server } from "./server.ts";
import { saveSession } from "./session.ts";

export const postgresql: Engine = {
  ledger,
  dropOptions: "WITH (FORCE)",
  chooseLock,
  saveSession,
  watchHazards,
  server,
};
