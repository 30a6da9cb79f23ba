import { isDeepStrictEqual } from "node:util";
import type { IConnection } from "../databases/connection.ts";
import type { Row } from "../databases/driver.ts";
import type { IDataMapper } from "./data_mappers/data_mapper.ts";
import type { EntityClass } from "./entity.ts";
import { EntityRegistry, getEntityId, setEntityId } from "./entity_registry.ts";
import { OrmException } from "./orm_exception.ts";

interface Write {
  readonly kind: "add" | "update" | "delete";
  readonly entity: object;
}

/** Collects changes to entities and writes them in one transaction. */
export class UnitOfWork {
  readonly #connection: IConnection;
  readonly #registry = new EntityRegistry();
  readonly #mappers = new Map<object, IDataMapper<object>>();
  readonly #snapshots = new Map<object, Row>();
  readonly #queue: Write[] = [];

  /** Takes the database whose transaction covers a commit. */
  constructor(connection: IConnection) {
    this.#connection = connection;
  }

  /** Names the mapper that stores a class. */
  registerDataMapper<T extends object>(type: EntityClass<T>, mapper: IDataMapper<T>): void {
    this.#mappers.set(type, mapper);
  }

  /** The identity map. */
  getEntityRegistry(): EntityRegistry {
    return this.#registry;
  }

  /** Watches a loaded entity for changes, and gives the one instance for its row. */
  track<T extends object>(entity: T): T {
    const known = this.#registry.registerEntity(entity);
    if (!this.#snapshots.has(known)) this.#snapshots.set(known, this.#snapshot(known));
    return known;
  }

  /** Inserts the entity at the next commit. */
  scheduleForInsertion(entity: object): void {
    this.#queue.push({ kind: "add", entity });
  }

  /** Deletes the entity at the next commit. */
  scheduleForDeletion(entity: object): void {
    this.#queue.push({ kind: "delete", entity });
  }

  /** Writes what was scheduled, then what has changed: all of it or none. */
  async commit(): Promise<void> {
    const scheduled = this.#queue.splice(0);
    const writes = [...scheduled, ...this.#detectUpdates(scheduled)];
    if (writes.length === 0) return;
    try {
      await this.#connection.transaction(async () => {
        for (const write of writes) await this.#write(write);
      });
    } catch (cause) {
      this.#queue.unshift(...scheduled);
      throw new OrmException(`Cannot commit: ${(cause as Error).message}`, { cause });
    }
  }

  *#detectUpdates(scheduled: Write[]): Generator<Write> {
    const taken = new Set(scheduled.map((write) => write.entity));
    for (const [entity, snapshot] of this.#snapshots) {
      if (taken.has(entity)) continue;
      const row = this.#mapper(entity).toRow(entity);
      if (!isDeepStrictEqual(snapshot, row)) yield { kind: "update", entity };
    }
  }

  async #write({ kind, entity }: Write): Promise<void> {
    const snapshot = this.#snapshot(entity);
    const idBefore = getEntityId(entity);
    const id = await this.#mapper(entity)[kind](entity);
    if (id !== undefined) {
      setEntityId(entity, id);
      this.#connection.afterRollback(() => setEntityId(entity, idBefore));
    }
    this.#connection.afterCommit(() => {
      if (kind === "add") this.track(entity);
      else if (kind === "update") this.#snapshots.set(entity, snapshot);
      else {
        this.#registry.deregisterEntity(entity);
        this.#snapshots.delete(entity);
      }
    });
  }

  #snapshot(entity: object): Row {
    return structuredClone(this.#mapper(entity).toRow(entity));
  }

  #mapper(entity: object): IDataMapper<object> {
    const mapper = this.#mappers.get(entity.constructor);
    if (mapper) return mapper;
    throw new OrmException(`Cannot store "${entity.constructor.name}": it has no data mapper`);
  }
}

/** Creates a unit of work with the default registries. */
export function createUnitOfWork(connection: IConnection): UnitOfWork {
  return new UnitOfWork(connection);
}
