import type { Tracking } from "../change_tracking/tracking.ts";
import type { IDataMapper } from "../data_mappers/data_mapper.ts";
import type { IdentityMap } from "../identity_map.ts";
import type { EntityIds } from "../ids/entity_ids.ts";
import type { IIdGeneratorRegistry } from "../ids/id_generator_registry.ts";

/** What a unit of work shares with its commits. */
export class Parts {
  constructor(
    readonly identities: IdentityMap,
    readonly tracking: Tracking,
    readonly ids: EntityIds,
    readonly generators: IIdGeneratorRegistry,
    readonly mapperOf: (entity: object) => IDataMapper<object> | undefined,
  ) {}
}
