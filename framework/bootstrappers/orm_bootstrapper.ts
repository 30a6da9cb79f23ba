import { IConnection } from "../../databases/mod.ts";
import {
  Bootstrapper,
  type Container,
  type ILazyBootstrapper,
  type Key,
  type LazyBinding,
} from "../../ioc/mod.ts";
import {
  ChangeTracker,
  ComparatorRegistry,
  EntityRegistry,
  IChangeTracker,
  IdAccessorRegistry,
  IdGeneratorRegistry,
  IEntityRegistry,
  IIdAccessorRegistry,
  IIdGeneratorRegistry,
  IRepository,
  IUnitOfWork,
  type OpenModel,
  OrmException,
  UnitOfWork,
} from "../../orm/mod.ts";
import { ApexConfig } from "../apex_config.ts";
import { Repositories } from "../repositories.ts";

const REGISTRIES = [IdAccessorRegistry, IdGeneratorRegistry, ComparatorRegistry] as const;

const INTERFACES = [
  [IUnitOfWork, UnitOfWork],
  [IEntityRegistry, EntityRegistry],
  [IChangeTracker, ChangeTracker],
  [IIdAccessorRegistry, IdAccessorRegistry],
  [IIdGeneratorRegistry, IdGeneratorRegistry],
] as const;

// Classes rather than factories, so that `validate` sees what each needs.
class ScopedTracker extends ChangeTracker {
  static inject = [ComparatorRegistry] as const;
}

class ScopedRegistry extends EntityRegistry {
  static inject = [IIdAccessorRegistry, IChangeTracker] as const;
}

class ScopedUnitOfWork extends UnitOfWork {
  static inject = [
    IEntityRegistry,
    IIdAccessorRegistry,
    IIdGeneratorRegistry,
    IChangeTracker,
    IConnection,
  ] as const;
}

class ScopedRepositories {
  static inject = [ApexConfig, UnitOfWork] as const;
  declare readonly unitOfWork: UnitOfWork;
  declare readonly useTenant: OpenModel["useTenant"];

  constructor({ model }: ApexConfig, unitOfWork: UnitOfWork) {
    if (!model) throw new OrmException("Cannot open the repositories: the config names no model");
    return model.open(unitOfWork);
  }
}

/** An alias: a class whose constructor returns the service of another key. */
function aliasOf(key: Key) {
  return class {
    static inject = [key] as const;

    constructor(service: unknown) {
      return service as this;
    }
  };
}

/**
 * Binds for each scope a unit of work with its entity registry and change tracker, and the
 * `Repositories` of the config's model. It also binds the registries that all scopes share. Extend
 * it and override the `register` methods to fill those.
 */
export class OrmBootstrapper extends Bootstrapper implements ILazyBootstrapper {
  /** Lists the unit of work and the registries. */
  getBindings(): LazyBinding[] {
    return [...INTERFACES.flat(), ComparatorRegistry, IRepository, Repositories];
  }

  /** Binds the unit of work and the registries. */
  override registerBindings(container: Container): void {
    for (const registry of REGISTRIES) container.bindSingleton(registry);
    container.bindScoped(ChangeTracker, ScopedTracker);
    container.bindScoped(EntityRegistry, ScopedRegistry);
    container.bindScoped(UnitOfWork, ScopedUnitOfWork);
    if (container.hasBinding(ApexConfig)) container.bindScoped(Repositories, ScopedRepositories);
    for (const [token, type] of INTERFACES) container.bindPrototype(token, aliasOf(type) as never);
    container.bindFactory(IRepository, () => {
      throw new OrmException(
        "Cannot tell which entity's repository is meant: bind IRepository for the class that " +
          "needs it, with container.for()",
      );
    });
    this.registerIdAccessors(container.resolve(IdAccessorRegistry));
    this.registerIdGenerators(container.resolve(IdGeneratorRegistry));
    this.registerComparators(container.resolve(ComparatorRegistry));
  }

  /** Registers how to read and set the ids of classes that have neither `getId()` nor `id`. */
  protected registerIdAccessors(_registry: IdAccessorRegistry): void {}

  /** Registers generators for ids that the data mapper does not supply. */
  protected registerIdGenerators(_registry: IdGeneratorRegistry): void {}

  /** Registers comparators, which decide whether an entity has changed. */
  protected registerComparators(_registry: ComparatorRegistry): void {}
}
