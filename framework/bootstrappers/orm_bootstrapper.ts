import { IConnection } from "../../databases/mod.ts";
import {
  Bootstrapper,
  type Container,
  type ILazyBootstrapper,
  type LazyBinding,
} from "../../ioc/mod.ts";
import {
  ChangeTracker,
  ComparatorRegistry,
  EntityRegistry,
  IdAccessorRegistry,
  IdGeneratorRegistry,
  UnitOfWork,
} from "../../orm/mod.ts";

const REGISTRIES = [IdAccessorRegistry, IdGeneratorRegistry, ComparatorRegistry] as const;

/** A class rather than a factory, so that `validate` sees what it needs. */
class ScopedUnitOfWork extends UnitOfWork {
  static inject = [IConnection, ...REGISTRIES] as const;

  constructor(
    connection: IConnection,
    ids: IdAccessorRegistry,
    generators: IdGeneratorRegistry,
    comparators: ComparatorRegistry,
  ) {
    const tracker = new ChangeTracker(comparators);
    super(new EntityRegistry(ids, tracker), ids, generators, tracker, connection);
  }
}

/**
 * Binds a `UnitOfWork` for each scope, and the registries that they all share. Extend it and
 * override the `register` methods to fill those.
 */
export class OrmBootstrapper extends Bootstrapper implements ILazyBootstrapper {
  /** Lists the unit of work and the registries. */
  getBindings(): LazyBinding[] {
    return [UnitOfWork, ...REGISTRIES];
  }

  /** Binds the unit of work and the registries. */
  override registerBindings(container: Container): void {
    for (const registry of REGISTRIES) container.bindSingleton(registry);
    container.bindScoped(UnitOfWork, ScopedUnitOfWork);
    this.registerIdAccessors(container.resolve(IdAccessorRegistry));
    this.registerIdGenerators(container.resolve(IdGeneratorRegistry));
    this.registerComparators(container.resolve(ComparatorRegistry));
  }

  /** Says how to reach the ids of classes that have neither `getId()` nor `id`. */
  protected registerIdAccessors(_registry: IdAccessorRegistry): void {}

  /** Says how to make ids that the data mapper does not report. */
  protected registerIdGenerators(_registry: IdGeneratorRegistry): void {}

  /** Says what counts as a change to an entity. */
  protected registerComparators(_registry: ComparatorRegistry): void {}
}
