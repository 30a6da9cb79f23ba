import { IConnection } from "../../databases/mod.ts";
import {
  Bootstrapper,
  type Container,
  type ILazyBootstrapper,
  type LazyBinding,
} from "../../ioc/mod.ts";
import { ApexConfig } from "../apex_config.ts";
import { openDatabase } from "../open_database.ts";

/**
 * Binds `IConnection` to the database that the environment or the config names. It is opened by
 * the first `resolveAsync` that needs it, and closed after every bootstrapper has shut down.
 */
export class DatabaseBootstrapper extends Bootstrapper implements ILazyBootstrapper {
  /** Lists `IConnection`. */
  getBindings(): LazyBinding[] {
    return [IConnection];
  }

  /** Binds the connection. */
  override registerBindings(container: Container): void {
    container.bindFactory(
      IConnection,
      async (c) => await openDatabase(c.resolve(ApexConfig)),
      true,
    );
  }
}
