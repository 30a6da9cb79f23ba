import type { IConnection } from "../../databases/connection.ts";
import { ChangeTracker } from "../change_tracking/change_tracker.ts";
import type { ComparatorRegistry } from "../change_tracking/comparator_registry.ts";
import { EntityRegistry } from "./entity_registry.ts";
import { IdAccessorRegistry } from "../ids/id_accessor_registry.ts";
import { IdGeneratorRegistry } from "../ids/id_generator_registry.ts";
import { UnitOfWork } from "./unit_of_work.ts";

/** What an app sets up once and shares between its units of work. */
export interface OrmRegistries {
  /** How to reach the ids of classes that have neither `getId()` nor `id`. */
  readonly idAccessorRegistry?: IdAccessorRegistry;
  /** How to make ids that the data mapper does not report. */
  readonly idGeneratorRegistry?: IdGeneratorRegistry;
  /** What counts as a change. */
  readonly comparatorRegistry?: ComparatorRegistry;
}

/**
 * Makes a unit of work. It is cheap and holds no connection between commits.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { connect } from "@opulent/framework/databases";
 * import { createUnitOfWork, Repository, TableDataMapper } from "@opulent/framework/orm";
 *
 * class Post {
 *   constructor(public id: number | null, public title: string) {}
 * }
 *
 * await using db = await connect("sqlite::memory:");
 * await db.execute("CREATE TABLE posts (id integer PRIMARY KEY, title text)");
 * const mapper = new TableDataMapper(db, { table: "posts", entity: Post, columns: ["id", "title"] });
 * const unitOfWork = createUnitOfWork(db);
 * const posts = new Repository(Post, mapper, unitOfWork);
 *
 * posts.add(new Post(null, "First"));
 * await unitOfWork.commit();
 * (await posts.getById(1)).title = "Better";
 * await unitOfWork.commit();
 * assert.deepEqual(await db.query("SELECT * FROM posts"), [{ id: 1, title: "Better" }]);
 * ```
 */
export function createUnitOfWork(
  connection: IConnection,
  registries: OrmRegistries = {},
): UnitOfWork {
  const ids = registries.idAccessorRegistry ?? new IdAccessorRegistry();
  const generators = registries.idGeneratorRegistry ?? new IdGeneratorRegistry();
  const tracker = new ChangeTracker(registries.comparatorRegistry);
  return new UnitOfWork(new EntityRegistry(ids, tracker), ids, generators, tracker, connection);
}
