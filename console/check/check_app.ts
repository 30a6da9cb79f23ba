import { dirname, resolve } from "node:path";
import { engineOfUrl } from "../../databases/engines/engine_of.ts";
import { readSchema } from "../../databases/mod.ts";
import type { ApexConfig } from "../../framework/apex_config.ts";
import { databaseSettings } from "../../framework/open_database.ts";
import type { Dialect } from "../../query_builders/dialect.ts";
import type { CommandContext } from "../command.ts";
import { exists } from "../files.ts";
import { schemaModule } from "../schema/schema_module.ts";
import { withViews } from "../with_views.ts";
import { checkGenerated } from "./check_generated.ts";
import { checkLinks } from "./check_links.ts";
import { checkMigrations } from "./check_migrations.ts";
import { checkTypeScript } from "./check_typescript.ts";
import { checkAppViews } from "./check_views.ts";
import { type Database, openDatabase } from "./open_database.ts";
import { readConfig } from "./read_config.ts";
import { readSource } from "./read_source.ts";
import { Report } from "./report.ts";
import { sourceFiles } from "./source_files.ts";
import { checkSql } from "./sql/check_sql.ts";

export interface CheckOptions {
  /** The config's file, if it is not `apex.config.ts`. */
  readonly config?: string;
  /** The generated files, if they are not the config's. */
  readonly schema?: string;
  readonly types?: string;
  readonly write: boolean;
  readonly offline: boolean;
}

/** What is skipped without a database. */
export const DATABASE_CHECKS = "migrations, the schema file, SQL and mappers";

/** Runs every check, from the migrations to the views. One that fails does not stop the others. */
export async function checkApp(options: CheckOptions, context: CommandContext): Promise<Report> {
  const report = new Report();
  const configFile = resolve(options.config ?? "apex.config.ts");
  const root = dirname(configFile);
  const { config: given, isLoaded } = await readConfig(report, context, configFile, root);
  const paths = {
    ...given.paths,
    schema: options.schema ?? given.paths?.schema ?? ifGenerated(report, "schema.ts"),
    viewTypes: options.types ?? given.paths?.viewTypes ?? ifGenerated(report, "view_types.ts"),
  };
  const config = { ...given, paths };
  const { typeScript, javaScript } = sourceFiles(config, root);

  if (options.offline) report.skip(DATABASE_CHECKS, "--offline was given");
  const opening = report.attempt(
    DATABASE_CHECKS,
    () => options.offline ? undefined : openDatabase(databaseSettings(config)),
  );
  const schema = opening.then((database) =>
    database && checkSchema(report, database, config, options.write)
  );
  // Code is checked against the generated files, so with --write it waits for them.
  if (options.write) await schema;
  const views = report.attempt("views", () => {
    if (!isLoaded) throw new Error("the config fails to load");
    return checkViews(report, context, config, options.write);
  });
  const files = [...typeScript, ...javaScript];
  const reading = report.attempt("SQL and links in code", () => readSource(files, root));
  if (options.write) await views;
  const types = report.attempt("TypeScript", () => checkTypeScript(report, typeScript, root));
  const facts = await reading;

  await using database = await opening;
  if (facts) {
    await report.attempt("links in code", () => checkLinks(report, facts.links, config.routes));
    await report.attempt("SQL and mappers", async () =>
      checkSql(report, facts, {
        dialect: dialectOf(config),
        inspector: database?.inspector,
        schema: database && await readSchema(database.connection, config.schema),
      }));
  }
  await Promise.all([schema, views, types]);
  return report;
}

async function checkSchema(
  report: Report,
  { connection, inspector }: Database,
  config: ApexConfig,
  write: boolean,
): Promise<void> {
  await report.attempt("migrations", () => checkMigrations(report, connection, config));
  if (!inspector) {
    return report.skip(
      "the schema file, SQL and mappers",
      "the database's file does not exist yet",
    );
  }
  await report.attempt("the schema file", async () => {
    const path = config.paths?.schema;
    if (path) checkGenerated(report, path, await schemaModule(connection, config), write);
  });
}

async function checkViews(
  report: Report,
  context: CommandContext,
  config: ApexConfig,
  write: boolean,
): Promise<void> {
  const folders = config.views?.paths ?? config.paths?.views ?? (exists("views") ? "views" : []);
  // An API has no views.
  if ([folders].flat().length === 0) return;
  const typesFor = await withViews([], context, (app) => checkAppViews(report, app, config.routes));
  const path = config.paths?.viewTypes;
  if (path) checkGenerated(report, path, typesFor(path), write);
}

/** A file of the usual name counts without being in the config, if a command wrote it. */
function ifGenerated(report: Report, path: string): string | undefined {
  return /^\/\/ Written by \w+:\w+/m.test(report.textOf(path)) ? path : undefined;
}

function dialectOf(config: ApexConfig): Dialect | undefined {
  try {
    return engineOfUrl(databaseSettings(config).url).dialect;
  } catch {
    // Opening the database has reported this, unless the check is offline.
    return undefined;
  }
}
