import { IConnection } from "../../databases/mod.ts";
import {
  Bootstrapper,
  type Container,
  type ILazyBootstrapper,
  type LazyBinding,
  optional,
  token,
} from "../../ioc/mod.ts";
import {
  ContainerMigrationResolver,
  FileMigrationFinder,
  IExecutedMigrationRepository,
  IMigrationResolver,
  IMigrator,
  Migrator,
} from "../../migrations/mod.ts";
import { ApexConfig } from "../apex_config.ts";

/** Bound as a singleton, so that the container disposes of the scopes in it. */
const MigrationScopes = token<AsyncDisposableStack>("MigrationScopes");

/**
 * Binds `IMigrator` to the migrations under the config's `paths`. It uses any
 * `IMigrationResolver` or `IExecutedMigrationRepository` that is bound.
 */
export class MigrationBootstrapper extends Bootstrapper implements ILazyBootstrapper {
  /** Lists `IMigrator`. */
  getBindings(): LazyBinding[] {
    return [IMigrator];
  }

  /** Binds the migrator. */
  override registerBindings(container: Container): void {
    container.bindFactory(MigrationScopes, () => new AsyncDisposableStack(), true);
    container.bindFactory(IMigrator, createMigrator, true);
  }
}

async function createMigrator(container: Container): Promise<IMigrator> {
  const folders = container.resolve(ApexConfig).paths?.migrations ?? "migrations";
  const types = await new FileMigrationFinder().findAll(folders);
  // A scope for each migration, so that a retry does not inherit the unit of work that failed.
  const scopes = container.resolve(MigrationScopes);
  const inScope: IMigrationResolver = {
    resolve: (type) =>
      new ContainerMigrationResolver(scopes.use(container.createScope())).resolve(type),
  };
  return await container.callClosureAsync(
    (connection, resolver, ledger) => new Migrator(types, connection, resolver ?? inScope, ledger),
    [IConnection, optional(IMigrationResolver), optional(IExecutedMigrationRepository)],
  );
}
