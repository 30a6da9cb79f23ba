import type { ICacheStore } from "../../caching/cache_store.ts";
import type { EntityClass } from "../../entity.ts";
import type { RelationDefinition } from "./relations.ts";

/** Converts between a column's value and a property's. Neither function is given `null`. */
export interface Converter<Value = unknown, Stored = unknown> {
  /** The column, if the property's name does not find it. */
  readonly column?: string;
  /** Makes the property's value from the column's. */
  read(stored: Stored): Value;
  /** Makes the column's value from the property's. Changes are found by comparing its results. */
  write(value: Value): Stored;
}

/** Where a table's rows are cached for `getById`. */
export interface EntityCache {
  /** The store. */
  readonly store: ICacheStore;
  /** Starts every key. It must differ for each table and database that share the store. */
  readonly prefix: string;
  /** The seconds that an entry lasts; 3600 by default. */
  readonly lifetime?: number;
}

/** How one table maps to a class. */
export interface EntityDefinition {
  /** The class. */
  readonly entity: EntityClass;
  /** The relations, by the optional property that holds each. */
  readonly relations?: Readonly<Record<string, RelationDefinition>>;
  /** By property: the name of its column, or a converter. */
  readonly columns?: Readonly<Record<string, string | Converter>>;
  /** The properties that are not stored. */
  readonly transient?: readonly string[];
  /** The columns that are neither read nor written. */
  readonly ignore?: readonly string[];
  /** The columns that identify a row, for a view or a table without a primary key. */
  readonly key?: readonly string[];
  /** An integer property that each update checks and increases. */
  readonly version?: string;
  /** A property that is set to the time of the insert. */
  readonly createdAt?: string;
  /** A property that is set to the time of each write. */
  readonly updatedAt?: string;
  /** The property that holds a row's tenant, or the `belongsTo` whose row has the same tenant. */
  readonly tenant?: string;
  /** A nullable time that `delete` sets in place of deleting. Reads leave such rows out. */
  readonly softDelete?: string;
  /** Caches rows for `getById` and `findById`. */
  readonly cache?: EntityCache;
  /** Turns an entity into its row, for a class with `#private` fields. */
  toRow?(entity: never): object;
  /** Turns a row into an entity. Without it, the constructor is not given the row. */
  fromRow?(row: never): object;
}

/** The definitions of a model, by table. */
export type EntityDefinitions = Readonly<Record<string, EntityDefinition>>;
