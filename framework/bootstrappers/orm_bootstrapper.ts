import { IConnection } from "../../databases/mod.ts";
import {
  Bootstrapper,
  type Container,
  type ILazyBootstrapper,
  type LazyBinding,
} from "../../ioc/mod.ts";
import { createUnitOfWork, UnitOfWork } from "../../orm/mod.ts";

/** Binds a `UnitOfWork` for each scope. */
export class OrmBootstrapper extends Bootstrapper implements ILazyBootstrapper {
  /** Lists `UnitOfWork`. */
  getBindings(): LazyBinding[] {
    return [UnitOfWork];
  }

  /** Binds the unit of work. */
  override registerBindings(container: Container): void {
    container.bindFactory(
      UnitOfWork,
      async (c) => createUnitOfWork(await c.resolveAsync(IConnection)),
      "scoped",
    );
  }
}
