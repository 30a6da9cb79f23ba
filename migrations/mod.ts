/**
 * Finds, runs and rolls back changes to a database's schema.
 *
 * @module
 */
export {
  type IExecutedMigrationRepository,
  SqlExecutedMigrationRepository,
} from "./executed_migration_repository.ts";
export { FileMigrationFinder } from "./file_migration_finder.ts";
export { type IMigration, Migration, type MigrationClass } from "./migration.ts";
export { MigrationException } from "./migration_exception.ts";
export { Migrator } from "./migrator.ts";
