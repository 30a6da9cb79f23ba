import type { Tracking } from "../change_tracking/tracking.ts";
import type { IDataMapper } from "../data_mappers/data_mapper.ts";
import type { IdentityMap } from "../identity_map.ts";
import type { IdAccessorRegistry } from "../ids/id_accessor_registry.ts";
import type { IdGeneratorRegistry } from "../ids/id_generator_registry.ts";

/** What a unit of work shares with its commits. */
export interface Parts {
  readonly identities: IdentityMap;
  readonly tracking: Tracking;
  readonly ids: IdAccessorRegistry;
  readonly generators: IdGeneratorRegistry;
  readonly mapperOf: (entity: object) => IDataMapper<object> | undefined;
}
