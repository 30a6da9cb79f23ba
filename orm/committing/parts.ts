import type { ChangeTracker } from "../change_tracking/change_tracker.ts";
import type { IDataMapper } from "../data_mappers/data_mapper.ts";
import type { EntityRegistry } from "../entity_registry.ts";
import type { IdAccessorRegistry } from "../ids/id_accessor_registry.ts";
import type { IdGeneratorRegistry } from "../ids/id_generator_registry.ts";

/** What a unit of work shares with its commits. */
export interface Parts {
  readonly registry: EntityRegistry;
  readonly tracker: ChangeTracker;
  readonly ids: IdAccessorRegistry;
  readonly generators: IdGeneratorRegistry;
  readonly mapperOf: (entity: object) => IDataMapper<object> | undefined;
}
