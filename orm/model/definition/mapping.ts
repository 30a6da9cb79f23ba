/** A model as `defineModel` resolves it. Nothing here depends on an engine or a connection. */
import type {
  ReferentialAction,
  TableDescription,
} from "../../../query_builders/schema/description.ts";
import type { EntityClass } from "../../entity.ts";
import type { EntityLayout, Field, RelationPath, Step, TableLayout } from "../../tables/layout.ts";
import type { SortTerm } from "../../tables/order.ts";
import type { EntityCache } from "./entity_definition.ts";
import type { RelationKind } from "./relations.ts";

export type { Field };

/** The columns of a class. */
export interface Fields extends Omit<EntityLayout, "table" | "description" | "relations"> {
  readonly fields: readonly Field[];
  readonly key: readonly Field[];
  readonly createdAt: Field | undefined;
  readonly updatedAt: Field | undefined;
  readonly softDelete: Field | undefined;
  /** Whether `fromRow` is the app's, which may keep any cell that it is given. */
  readonly hasOwnFromRow: boolean;
  /** Finds a field by its property. Case and underscores do not count. */
  fieldNamed(property: string): Field | undefined;
  fieldOf(column: string): Field | undefined;
}

/** A table that has an entity. */
export interface Mapping extends Fields {
  readonly table: string;
  readonly description: TableDescription;
  readonly type: EntityClass;
  readonly cache: EntityCache | undefined;
  /** Whether the key is the database's own, so that rows need no check for duplicates. */
  readonly hasPrimaryKey: boolean;
  /** The primary key and the unique keys. */
  readonly uniqueKeys: readonly (readonly Field[])[];
  readonly relations: Relation[];
  /** The keys from this table to others of the model. */
  readonly foreignKeys: ForeignKey[];
  /** The keys from others to this one. */
  readonly referrers: ForeignKey[];
  /** The joins that go through this table. */
  readonly joins: Join[];
  /** The ends of join tables that point at this one. */
  readonly joinEnds: { readonly join: Join; readonly end: JoinEnd }[];
  /** The tables whose rows a delete here may change, and whether only by a key straight to it. */
  readonly dependents: Map<Mapping, boolean>;
  /** The field that holds a row's tenant, or the key to a parent that has the same tenant. */
  tenant: { readonly field: Field } | { readonly key: ForeignKey; readonly step: Step } | undefined;
  /** Its place among the tables, with parents before their children. */
  rank: number;
}

export interface ForeignKey {
  readonly child: Mapping;
  readonly fields: readonly Field[];
  readonly parent: Mapping;
  readonly references: readonly Field[];
  /** Whether it refers to the parent's key, in the same order, and so to the parent's id. */
  readonly isToKey: boolean;
  readonly isNullable: boolean;
  readonly onDelete: ReferentialAction | undefined;
  readonly onUpdate: ReferentialAction | undefined;
  /** The relations that follow it, in either direction. */
  readonly relations: KeyRelation[];
}

export interface JoinEnd {
  readonly columns: readonly string[];
  readonly mapping: Mapping;
  readonly references: readonly Field[];
  readonly cascades: boolean;
}

/** A join table with only the columns of its two ends. Together they are its key. */
export interface JoinLayout extends TableLayout {
  readonly mapping: Mapping | undefined;
}

export interface Join {
  readonly table: string;
  readonly description: TableDescription;
  readonly ends: readonly [JoinEnd, JoinEnd];
  readonly layout: JoinLayout;
  /** The join table's own entity, if it has one. */
  readonly mapping: Mapping | undefined;
  readonly relations: JoinRelation[];
}

interface BaseRelation extends RelationPath {
  /** Its position in its owner's `relations`. */
  readonly index: number;
  readonly owner: Mapping;
  readonly target: Mapping;
  readonly isList: boolean;
  readonly order: readonly SortTerm[];
  /** Whether a change to its rows checks and raises its owner's version. */
  readonly raisesVersion: boolean;
}

export interface KeyRelation extends BaseRelation {
  readonly kind: Exclude<RelationKind, "manyToMany">;
  readonly foreignKey: ForeignKey;
  readonly onRemove: "delete" | "nullify" | undefined;
}

export interface JoinRelation extends BaseRelation {
  readonly kind: "manyToMany";
  readonly join: Join;
  /** Which of the join's ends points at the owner. */
  readonly side: 0 | 1;
}

export type Relation = KeyRelation | JoinRelation;
