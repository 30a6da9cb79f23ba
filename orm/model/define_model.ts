import type { SchemaDescription } from "../../query_builders/schema/description.ts";
import { areErrorsDeferred } from "./deferred_errors.ts";
import type { EntityDefinitions } from "./definition/entity_definition.ts";
import { resolveModel } from "./definition/resolve_model.ts";
import { createModel, type Model } from "./model.ts";
import type { Callbacks, Checked } from "./types/checks.ts";
import type { ShapeOf } from "./types/shape.ts";

/**
 * Maps plain classes to the tables of a schema. A class that does not fit its table does not
 * compile, or is refused here. This does no I/O.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { connect } from "@opulent/framework/databases";
 * import { defineModel, hasMany } from "@opulent/framework/orm";
 *
 * const id = { type: "integer", autoIncrement: true } as const;
 * const schema = {
 *   tables: {
 *     lists: { columns: { id }, key: ["id"] },
 *     tasks: {
 *       columns: { id, list_id: { type: "integer" }, title: { type: "text" } },
 *       key: ["id"],
 *       foreignKeys: [{ columns: ["list_id"], table: "lists", references: ["id"] }],
 *     },
 *   },
 * } as const;
 *
 * class List {
 *   id!: number;
 *   tasks?: Task[];
 * }
 * class Task {
 *   id!: number;
 *   listId!: number;
 *   constructor(public title: string) {}
 * }
 * const model = defineModel(schema, {
 *   lists: { entity: List, relations: { tasks: hasMany("tasks") } },
 *   tasks: { entity: Task },
 * });
 *
 * await using db = await connect("sqlite::memory:");
 * await db.execute(`CREATE TABLE lists (id integer PRIMARY KEY);
 *   CREATE TABLE tasks (id integer PRIMARY KEY, list_id integer REFERENCES lists, title text)`);
 * const { lists, unitOfWork } = model.open(db);
 * lists.add(Object.assign(new List(), { tasks: [new Task("Read")] }));
 * await unitOfWork.commit();
 *
 * const list = await model.open(db).lists.getById(1, { with: ["tasks"] });
 * assert.equal(list.tasks[0].title, "Read");
 * ```
 */
export function defineModel<const Schema extends SchemaDescription, Entities, const Definitions>(
  schema: Schema,
  definitions:
    & Callbacks<Schema, Entities>
    & Definitions
    & NoInfer<Checked<Schema, Definitions>>,
): NoInfer<Model<ShapeOf<Schema, Definitions>>> {
  const given = definitions as unknown as EntityDefinitions;
  let mappings: ReturnType<typeof resolveModel> | undefined;
  const resolve = () => mappings ??= resolveModel(schema, given);
  if (!areErrorsDeferred()) resolve();
  return createModel(Object.keys(given), resolve) as never;
}
