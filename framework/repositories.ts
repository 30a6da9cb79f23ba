import { type Container, type Token, token } from "../ioc/mod.ts";
import type { IModel, OpenModel, RepositoriesOf } from "../orm/mod.ts";

/**
 * The container's key for the repositories of the config's model, on a scope's unit of work. Its
 * type does not know the tables: `model.token` is the key that does.
 */
export const Repositories: Token<OpenModel> = token("Repositories");

/** Fills a database for `apex db:seed`, which commits after it. Write `Seeder<typeof model>`. */
export type Seeder<Of extends IModel = IModel> = (
  repositories: RepositoriesOf<Of>,
  scope: Container,
) => unknown;
