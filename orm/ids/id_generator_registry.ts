import { type Token, token } from "../../ioc/token.ts";
import type { IConnection } from "../../databases/connection.ts";
import { ClassMap } from "../class_map.ts";
import type { EntityClass, EntityId } from "../entity.ts";

/** What the unit of work tells an id generator. */
export interface IdContext {
  /** The database, inside the commit's transaction. */
  readonly connection: IConnection;
  /** After an insert, the id that the data mapper reported, if it did. */
  readonly insertedId?: EntityId;
}

/** Makes ids for new entities. */
export interface IIdGenerator<T extends object = object> {
  /** Makes the entity's id. */
  generate(entity: T, context?: IdContext): EntityId | Promise<EntityId>;
  /** The id of an entity that has none yet. */
  getEmptyValue(entity: T): EntityId | null | undefined;
  /** Whether `generate` runs after the entity's insert rather than before. */
  isPostInsert(): boolean;
}

/** Holds the id generator of each class. */
export interface IIdGeneratorRegistry {
  /** Registers the generator for some classes and their subclasses. */
  registerIdGenerator<T extends object>(
    types: EntityClass<T> | readonly EntityClass<T>[],
    generator: IIdGenerator<T>,
  ): void;
  /** The generator for a class, or `null`. */
  getIdGenerator<T extends object>(type: EntityClass<T>): IIdGenerator<T> | null;
}

/** The container's key for the app's id generators. */
export const IIdGeneratorRegistry: Token<IIdGeneratorRegistry> = token("IIdGeneratorRegistry");

/** The id generator of each class. It holds no entities, so one can serve every unit of work. */
export class IdGeneratorRegistry implements IIdGeneratorRegistry {
  readonly #generators = new ClassMap<IIdGenerator>();

  /** Registers the generator for some classes and their subclasses. */
  registerIdGenerator<T extends object>(
    types: EntityClass<T> | readonly EntityClass<T>[],
    generator: IIdGenerator<T>,
  ): void {
    this.#generators.set(types, generator);
  }

  /** The generator for a class, or `null`. */
  getIdGenerator<T extends object>(type: EntityClass<T>): IIdGenerator<T> | null {
    return this.#generators.get(type) ?? null;
  }
}
