import { dirname } from "node:path";
import { engineOfUrl } from "../../databases/engines/engine_of.ts";
import { readSchema } from "../../databases/mod.ts";
import type { ApexConfig } from "../../framework/apex_config.ts";
import { databaseSettings } from "../../framework/open_database.ts";
import type { Dialect } from "../../query_builders/dialect.ts";
import type { CommandContext } from "../command.ts";
import { exists } from "../files.ts";
import { frameworkSpecifier } from "../framework_specifier.ts";
import { schemaModule } from "../schema/schema_module.ts";
import { withViews } from "../with_views.ts";
import { checkGenerated } from "./check_generated.ts";
import { checkLinks } from "./check_links.ts";
import { checkMigrations } from "./check_migrations.ts";
import { checkTypeScript } from "./check_typescript.ts";
import { checkAppViews } from "./check_views.ts";
import { type Database, openDatabase } from "./open_database.ts";
import { readConfig } from "./read_config.ts";
import { Report } from "./report.ts";
import { Results } from "./rows/results.ts";
import { sourceFiles } from "./source_files.ts";
import type { SourceReader } from "./source_reader.ts";
import { checkSql } from "./sql/check_sql.ts";
import { tenantColumns } from "./sql/check_tenants.ts";
import { SqlTypes } from "./sql/sql_types.ts";

export interface CheckOptions {
  /** The config's absolute path. The file need not exist. */
  readonly configFile: string;
  /** The generated files, if they are not the config's. */
  readonly schema?: string;
  readonly types?: string;
  readonly write: boolean;
  readonly offline: boolean;
}

/** What is skipped without a database. */
export const DATABASE_CHECKS = "migrations, the schema file, SQL and mappers";

/** What the checks of one run share. */
interface Run {
  readonly report: Report;
  readonly config: ApexConfig;
  readonly write: boolean;
}

/** Runs every check, from the migrations to the views. One that fails does not stop the others. */
export async function checkApp(
  options: CheckOptions,
  context: CommandContext,
  reader: SourceReader,
): Promise<Report> {
  const report = new Report();
  const { configFile } = options;
  const root = dirname(configFile);
  const { config: given, isLoaded } = await readConfig(report, context, reader, configFile);
  const paths = {
    ...given.paths,
    schema: options.schema ?? given.paths?.schema ?? ifGenerated(report, "schema.ts"),
    viewTypes: options.types ?? given.paths?.viewTypes ?? ifGenerated(report, "view_types.ts"),
    sqlTypes: given.paths?.sqlTypes ?? ifGenerated(report, "sql_types.ts"),
  };
  const run = { report, config: { ...given, paths }, write: options.write };
  const { typeScript, javaScript } = sourceFiles(run.config, root);

  if (options.offline) report.skip(DATABASE_CHECKS, "--offline was given");
  await using database = await report.attempt(
    DATABASE_CHECKS,
    () => options.offline ? undefined : openDatabase(databaseSettings(given)),
  );
  const steps = [
    () => database && checkSchema(run, database),
    () => checkCode(run, reader, [...typeScript, ...javaScript], database),
    () =>
      report.attempt("views", () => {
        if (!isLoaded) throw new Error("the config fails to load");
        return checkViews(run, context);
      }),
    () =>
      report.attempt("TypeScript", () => checkTypeScript(report, typeScript, root, paths.sqlTypes)),
  ];
  // Each step depends on the files that those before it generate.
  if (options.write) { for (const step of steps) await step(); }
  else await Promise.all(steps.map((step) => step()));
  return report;
}

async function checkSchema(
  { report, config, write }: Run,
  { connection, inspector }: Database,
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

/** Checks the links and the SQL in the app's code, and the types that its SQL gives. */
async function checkCode(
  { report, config, write }: Run,
  reader: SourceReader,
  files: readonly string[],
  database: Database | undefined,
): Promise<void> {
  const facts = await report.attempt("SQL and links in code", () => reader.facts(files));
  if (!facts) return;
  await report.attempt("links in code", () => checkLinks(report, facts.links, config.routes));
  await report.attempt("SQL and mappers", async () => {
    if (!database?.inspector) return await checkSql(report, facts, { dialect: dialectOf(config) });
    const { connection, connection: { dialect }, inspector } = database;
    const schema = await readSchema(connection, config.schema);
    const results = new Results(dialect, inspector, reader, schema);
    const types = new SqlTypes(dialect);
    const tenants = tenantColumns(config.model);
    await checkSql(report, facts, { dialect, inspector, schema, results, tenants, types });
    const path = config.paths?.sqlTypes;
    if (!path) return;
    const code = types.print(report.textOf(path), frameworkSpecifier(dirname(path)));
    checkGenerated(report, path, code, write);
  });
}

async function checkViews({ report, config, write }: Run, context: CommandContext): Promise<void> {
  const folders = config.views?.paths ?? config.paths?.views ?? (exists("views") ? "views" : []);
  // An API has no views.
  if ([folders].flat().length === 0) return;
  await withViews([], context, async (app) => {
    const path = config.paths?.viewTypes;
    let checked = await checkAppViews(app, config.routes);
    if (path && checkGenerated(report, path, checked.typesFor(path), write)) {
      // A module that a view takes its types from may import the file that has just changed.
      checked = await checkAppViews(app, config.routes);
    }
    checked.addTo(report);
  });
}

/** A file of the usual name counts without being in the config, if a command wrote it. */
function ifGenerated(report: Report, path: string): string | undefined {
  return /^\/\/ Written by (?:\w+:\w+|check --write)/m.test(report.textOf(path)) ? path : undefined;
}

function dialectOf(config: ApexConfig): Dialect | undefined {
  try {
    return engineOfUrl(databaseSettings(config).url).dialect;
  } catch {
    // Opening the database has reported this, unless the check is offline.
    return undefined;
  }
}
