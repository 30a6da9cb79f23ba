import type { Engine } from "../engine.ts";
import { ledger } from "./ledger.ts";
import { chooseLock } from "./lock.ts";

export const mysql: Engine = { title: "MySQL", transactionalDdl: false, ledger, chooseLock };
