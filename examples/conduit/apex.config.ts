import {
  type ApexConfig,
  DatabaseBootstrapper,
  MigrationBootstrapper,
  OrmBootstrapper,
} from "@opulent/framework";
import { model } from "./model.ts";

const root = import.meta.dirname;

export default {
  paths: { migrations: `${root}/migrations`, schema: `${root}/schema.ts`, views: [] },
  connection: `sqlite:${root}/var/conduit.db`, // Unless DATABASE_URL or DB_HOST names another.
  model,
  bootstrappers: [DatabaseBootstrapper, OrmBootstrapper, MigrationBootstrapper],
} satisfies ApexConfig;
