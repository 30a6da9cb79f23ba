/**
 * Finds, runs and rolls back changes to a database's schema.
 *
 * @module
 */
export {
  type ExecutedMigration,
  IExecutedMigrationRepository,
} from "./ledger/executed_migration_repository.ts";
export { FileMigrationFinder } from "./finding/file_migration_finder.ts";
export {
  type AbstractDown,
  type IMigration,
  Migration,
  type MigrationClass,
  type OptionalDown,
} from "./migration.ts";
export { MigrationException, MigrationResolutionException } from "./migration_exception.ts";
export type { MigrationEvent, MigrationOptions, MigrationProgress } from "./migration_options.ts";
export { ContainerMigrationResolver, IMigrationResolver } from "./finding/migration_resolver.ts";
export type { MigrationStatus } from "./migration_status.ts";
export { IMigrator, Migrator } from "./migrator.ts";
export type { ColumnBuilder } from "./schema/column_definition.ts";
export type { ColumnTypes } from "./schema/column_types.ts";
export { SchemaBuilder } from "./schema_builder.ts";
export type { TableEditor } from "./schema/table_editor.ts";
export type {
  ChangeOptions,
  ColumnNames,
  ForeignKeyActions,
  ForeignKeyOptions,
  IndexOptions,
  IndexPart,
  NameOptions,
  ReferenceOptions,
  TableIndex,
  TableOptions,
} from "./schema/table_options.ts";
export { SqlExecutedMigrationRepository } from "./ledger/sql_executed_migration_repository.ts";
