// Read by the app, its tests and the command line.
import {
  type ApexConfig,
  Bootstrapper,
  DatabaseBootstrapper,
  HttpBootstrapper,
  ITranspiler,
  MigrationBootstrapper,
  OrmBootstrapper,
  ViewBootstrapper,
} from "@opulent/framework";
import { routesOf } from "@opulent/framework/hono";
import { model } from "./model.ts";
import { nightly } from "./nightly.ts";
import * as viewFunctions from "./views/view_functions.ts";
import { web } from "./web.ts";

class ViewFunctionBootstrapper extends Bootstrapper {
  override readonly inject = { run: [ITranspiler] } as const;

  override run(transpiler: ITranspiler): void {
    for (const [name, fn] of Object.entries(viewFunctions)) {
      transpiler.registerViewFunction(name, fn);
    }
  }
}

const root = import.meta.dirname;

export const commands = [nightly];

export default {
  paths: {
    migrations: `${root}/migrations`,
    views: `${root}/views`,
    cache: `${root}/var/cache`,
    schema: `${root}/schema.ts`,
    sqlTypes: `${root}/sql_types.ts`,
    viewTypes: `${root}/view_types.ts`,
  },
  connection: `sqlite:${root}/var/invoices.db`, // Unless DATABASE_URL or DB_HOST names another.
  model,
  routes: routesOf(web),
  bootstrappers: [
    DatabaseBootstrapper,
    OrmBootstrapper,
    MigrationBootstrapper,
    ViewBootstrapper,
    HttpBootstrapper,
    ViewFunctionBootstrapper,
  ],
} satisfies ApexConfig;
