import type { Command } from "./command.ts";
import { check } from "./commands/check.ts";
import { dbSeed } from "./commands/db_seed.ts";
import { frameworkFlushCache, viewsFlush } from "./commands/flush.ts";
import { init } from "./commands/init.ts";
import { makeMigration } from "./commands/make_migration.ts";
import { migrationsDown, migrationsUp } from "./commands/migrate.ts";
import { migrationsCheck } from "./commands/migrations_check.ts";
import { migrationsAccept, migrationsFix, migrationsRepair } from "./commands/migrations_ledger.ts";
import { migrationsStatus } from "./commands/migrations_status.ts";
import { schemaGenerate } from "./commands/schema_generate.ts";
import { viewsCheck } from "./commands/views_check.ts";
import { viewsCompile } from "./commands/views_compile.ts";

/** The built-in commands, in the order of the help. */
export const COMMAND_TABLE: readonly Command[] = [
  init(() => COMMAND_TABLE),
  check,
  makeMigration,
  migrationsUp,
  migrationsDown,
  migrationsStatus,
  migrationsCheck,
  migrationsRepair,
  migrationsAccept,
  migrationsFix,
  schemaGenerate,
  dbSeed,
  frameworkFlushCache,
  viewsFlush,
  viewsCheck,
  viewsCompile,
];
