import type {
  ColumnDescription,
  ColumnKind,
  ReferentialAction,
} from "../../query_builders/schema/description.ts";
import type { IConnection } from "../connection.ts";

// What an engine reports about its tables. It holds more than a `SchemaDescription`, because the
// schema builder also needs names, plain indexes and the engine's own types.

export interface CatalogColumn {
  readonly name: string;
  readonly description: ColumnDescription;
  /** What a schema file says besides, where the column does not behave as its kind usually does. */
  readonly traits: Pick<ColumnDescription, "vendorType" | "collation" | "precision">;
  /** The type as the engine writes it. */
  readonly sqlType: string;
  /** As SQL, where the engine tells. */
  readonly collation?: string;
  /** MySQL's attributes, which a change of the column must repeat. */
  readonly comment?: string;
  readonly onUpdate?: string;
  readonly invisible?: boolean;
}

interface OnColumns {
  /** Empty when it has none. */
  readonly name: string;
  /** Its columns in order, or those that its SQL mentions. */
  readonly columns: readonly string[];
}

export interface Index extends OnColumns {
  readonly kind: "key" | "unique" | "index";
  /** Whether it is partial, or on expressions or prefixes, and so cannot serve a foreign key. */
  readonly special?: boolean;
  /** Whether it was declared as a constraint of the table, and not by `CREATE INDEX`. */
  readonly inTable?: boolean;
  /** Its list as SQL, with expressions and orders. Only MySQL's reader gives it, to remake one. */
  readonly partsSql?: string;
}

export interface ForeignKey extends OnColumns {
  readonly kind: "foreign";
  readonly table: string;
  readonly references: readonly string[];
  readonly onDelete?: ReferentialAction;
  readonly onUpdate?: ReferentialAction;
}

export interface Check extends OnColumns {
  readonly kind: "check";
  readonly sql: string;
  /** Whether it only enforces its column's type, such as the values of an enum. */
  readonly ofType?: boolean;
  /** Whether old rows may break it, as they may PostgreSQL's `NOT VALID`. */
  readonly unproven?: boolean;
  /** The column in whose definition MariaDB holds it. */
  readonly inColumn?: string;
}

/** A constraint or an index. */
export type Constraint = Index | ForeignKey | Check;

export interface CatalogTable {
  readonly name: string;
  readonly view: boolean;
  readonly columns: readonly CatalogColumn[];
  readonly constraints: readonly Constraint[];
}

/** Which tables to read. By default, all in the current schema. */
export interface CatalogFilter {
  readonly table?: string;
  /** Further schemas, on an engine that has them. */
  readonly schemas?: readonly string[];
}

/** For each guessed kind, those that an app may give in its place. */
export type Overrides = Readonly<Partial<Record<ColumnKind, readonly ColumnKind[]>>>;

/** Reads one engine's catalog. */
export interface CatalogReader {
  /** Whether a database can hold several schemas. */
  readonly hasSchemas: boolean;
  /** The overrides that work on this engine, besides those that work on all. */
  readonly overrides?: Overrides;
  /** Runs a reading of the whole schema, with whatever settings of the session would change it. */
  withSettings?<T>(connection: IConnection, read: () => Promise<T>): Promise<T>;
  /** On a server, the number of statements must not depend on the number of tables. */
  read(connection: IConnection, filter: CatalogFilter): Promise<CatalogTable[]>;
}
