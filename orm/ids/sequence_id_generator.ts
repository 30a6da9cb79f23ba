import type { IConnection } from "../../databases/connection.ts";
import { engineOf } from "../engines/engine_of.ts";
import type { EntityId } from "../entity.ts";
import { OrmException } from "../orm_exception.ts";
import type { IdContext, IIdGenerator } from "./id_generator_registry.ts";

/** Reads back the id that the database made for an insert. */
export abstract class SequenceIdGenerator<Id extends EntityId> implements IIdGenerator {
  readonly #sequence?: string;
  #connection?: IConnection;

  /** Only PostgreSQL uses the sequence's name. The connection is the unit of work's by default. */
  constructor(sequence?: string, connection?: IConnection) {
    this.#sequence = sequence;
    this.#connection = connection;
  }

  /** Sets the database to ask. */
  setConnection(connection: IConnection): void {
    this.#connection = connection;
  }

  /** The id that the mapper reported, or else the last one that this session generated. */
  generate(_entity?: object, context?: IdContext): Id | Promise<Id> {
    if (context?.insertedId !== undefined) return this.convert(BigInt(context.insertedId));
    return this.#readLastId(this.#connection ?? context?.connection);
  }

  /** Gives `null`. */
  getEmptyValue(_entity?: object): null {
    return null;
  }

  /** Gives `true`. */
  isPostInsert(): boolean {
    return true;
  }

  /** Turns the database's id into the entity's. */
  protected abstract convert(id: bigint): Id;

  async #readLastId(connection?: IConnection): Promise<Id> {
    if (!connection) throw new OrmException("Cannot read the last id: call setConnection() first");
    const { sql, values } = engineOf(connection.dialect).lastId(this.#sequence);
    const [{ id }] = await connection.query(sql, values);
    if (Number(id) === 0) throw new OrmException("Cannot read the last id: the database made none");
    return this.convert(BigInt(id as EntityId));
  }
}

/** Gives the id that the database made as a `number`. */
export class IntSequenceIdGenerator extends SequenceIdGenerator<number> {
  /** Refuses an id that a `number` would round. */
  protected override convert(id: bigint): number {
    if (Number.isSafeInteger(Number(id))) return Number(id);
    throw new OrmException(`Cannot hold the id "${id}" in a number: use BigIntSequenceIdGenerator`);
  }
}

/** Gives the id that the database made as a `bigint`. */
export class BigIntSequenceIdGenerator extends SequenceIdGenerator<bigint> {
  /** Keeps the id as it is. */
  protected override convert(id: bigint): bigint {
    return id;
  }
}
