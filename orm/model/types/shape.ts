import type { SchemaDescription } from "../../../query_builders/schema/description.ts";
import type { ColumnValue } from "../../../query_builders/schema/row_types.ts";
import type { EntityId } from "../../entity.ts";
import type { RelationKind } from "../definition/relations.ts";
import type {
  CamelCase,
  ColumnFor,
  DataProperty,
  EntityOf,
  ForeignKeyColumn,
  Listed,
  Option,
} from "./names.ts";

/** What the compiler knows of one table of a model. */
export interface TableShape {
  /** The entity. */
  entity: object;
  /** What `getById` takes. */
  id: unknown;
  /** The types of the properties that criteria and orders can name. */
  fields: object;
  /** Whether its rows are only marked as deleted. */
  hasSoftDelete: boolean;
  /** The relations by name. */
  relations: Record<
    string,
    { table: string; kind: RelationKind; nullable: boolean; through?: string }
  >;
}

/** What the compiler knows of a model, by table. */
export type ModelShape = Record<string, TableShape>;

/** @internal */
export type PropertyFields<Columns, Definition> = {
  [
    Name in DataProperty<Definition> as [ColumnFor<Columns, Definition, Name>] extends [never]
      ? never
      : Name
  ]: Exclude<EntityOf<Definition>[Name & keyof EntityOf<Definition>], undefined>;
};

/**
 * A column that no public property holds goes by its name in camel case.
 *
 * @internal
 */
export type ColumnFields<Columns, Taken> = {
  [Name in Exclude<keyof Columns, Taken> as CamelCase<Name>]: ColumnValue<Columns[Name]>;
};

/** @internal */
export type TakenColumn<Columns, Definition, Name = DataProperty<Definition>> = Name extends unknown
  ? ColumnFor<Columns, Definition, Name>
  : never;

/** @internal */
export type FieldsOf<Columns, Definition> = Definition extends { toRow: unknown }
  ? ColumnFields<Columns, Listed<Definition, "ignore">>
  :
    & PropertyFields<Columns, Definition>
    & ColumnFields<Columns, TakenColumn<Columns, Definition> | Listed<Definition, "ignore">>;

/** @internal */
export type KeyPart<Column> = Column extends { type: "instant" | "bytes" | "boolean" }
  ? ColumnValue<Column>
  : EntityId;

/** @internal */
export type IdOf<Columns, Key> = Key extends readonly [infer Only extends keyof Columns]
  ? KeyPart<Columns[Only]>
  : { readonly [Index in keyof Key]: KeyPart<Columns[Key[Index] & keyof Columns]> };

/** @internal */
export type RelationShape<Table extends { columns: object }, Relation> = Relation extends
  { kind: infer Kind extends RelationKind; table: infer Target extends string } ? {
    table: Target;
    kind: Kind;
    through: Relation extends { kind: "manyToMany"; through?: infer Join } ? Join & string : never;
    nullable: Kind extends "belongsTo" ? null extends ColumnValue<
        Table["columns"][ForeignKeyColumn<Table, Target, Relation> & keyof Table["columns"]]
      > ? true
      : false
      : Kind extends "hasOne" ? true
      : false;
  }
  : never;

/** The shape of the model that a schema and its definitions make. */
export type ShapeOf<Schema extends SchemaDescription, Definitions> = {
  -readonly [Name in keyof Definitions & string]: {
    entity: EntityOf<Definitions[Name]>;
    id: IdOf<
      Schema["tables"][Name]["columns"],
      Option<Definitions[Name], "key", Option<Schema["tables"][Name], "key">>
    >;
    fields: FieldsOf<Schema["tables"][Name]["columns"], Definitions[Name]>;
    hasSoftDelete: Definitions[Name] extends { softDelete: string } ? true : false;
    relations: {
      [Relation in keyof Option<Definitions[Name], "relations">]: RelationShape<
        Schema["tables"][Name],
        Option<Definitions[Name], "relations">[Relation]
      >;
    };
  };
};
