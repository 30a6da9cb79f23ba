import { IConnection } from "../../databases/connection.ts";
import { messageOf } from "../../internal/message_of.ts";
import { type Token, token } from "../../ioc/token.ts";
import type { IMigration, MigrationClass } from "../migration.ts";
import { MigrationResolutionException } from "../migration_exception.ts";

/** Builds migrations from their classes. */
export interface IMigrationResolver {
  /** Builds one migration. */
  resolve(type: MigrationClass): IMigration | Promise<IMigration>;
}

/** The container's key for the builder of migrations. */
export const IMigrationResolver: Token<IMigrationResolver> = token("IMigrationResolver");

/** Builds migrations through a container, so that they can list services in `static inject`. */
export class ContainerMigrationResolver implements IMigrationResolver {
  readonly #container: { resolveAsync(key: never): Promise<unknown> };

  /** Takes a container or a scope, whose `IConnection` must be the migrator's connection. */
  constructor(container: { resolveAsync(key: never): Promise<unknown> }) {
    this.#container = container;
  }

  /** Builds one migration. A class that lists no services is given the connection. */
  async resolve(type: MigrationClass): Promise<IMigration> {
    try {
      if ("inject" in type) return await this.#container.resolveAsync(type as never) as IMigration;
      return new type(await this.#container.resolveAsync(IConnection as never) as never);
    } catch (cause) {
      const message = `Cannot build migration "${type.name}": ${messageOf(cause)}`;
      throw new MigrationResolutionException(message, { cause });
    }
  }
}
