import { IConnection } from "../../databases/mod.ts";
import {
  Bootstrapper,
  type Container,
  type ILazyBootstrapper,
  type LazyBinding,
} from "../../ioc/mod.ts";
import { ApexConfig } from "../apex_config.ts";
import { openDatabase, settingsFromEnvironment } from "../open_database.ts";

/** The connections whose URL came from the environment, where a developer keeps the real one. */
const fromEnvironment = new WeakSet<IConnection>();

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
    container.bindFactory(IConnection, async (c) => {
      const db = await openDatabase(c.resolve(ApexConfig));
      if (settingsFromEnvironment()) fromEnvironment.add(db);
      return db;
    }, true);
  }
}

/** Whether {@link DatabaseBootstrapper} opened this connection because the environment named it. */
export function isFromEnvironment(db: IConnection): boolean {
  return fromEnvironment.has(db);
}
