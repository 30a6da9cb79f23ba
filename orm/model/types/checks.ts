/** Each `...Problem` type is a union of messages, and `never` when all is well. */
import type { SchemaDescription } from "../../../query_builders/schema/description.ts";
import type {
  AsRead,
  ColumnValue,
  RequiredColumn,
  RowOf,
  ValueByKind,
} from "../../../query_builders/schema/row_types.ts";
import type { Converter, EntityDefinition } from "../definition/entity_definition.ts";
import type {
  ColumnFor,
  DataProperty,
  EntityOf,
  ForeignKeyColumn,
  Listed,
  Option,
  SameName,
} from "./names.ts";
import type { FieldsOf, RelationShape, TakenColumn } from "./shape.ts";

/**
 * The compiler cannot tell a getter from a readonly field, so `defineModel` checks those as it runs.
 *
 * @internal
 */
export type IsReadonly<Entity, Name extends keyof Entity> =
  (<T>() => T extends Pick<Entity, Name> ? 1 : 2) extends
    (<T>() => T extends Readonly<Pick<Entity, Name>> ? 1 : 2) ? true
    : false;

/**
 * Whether a property holds all that a column gives, and nothing of another kind. A `number` is
 * enough for a 64-bit integer, which is read as one up to 2^53.
 *
 * @internal
 */
export type Fits<Value, Column> = unknown extends ColumnValue<Column> ? true
  : Column extends { type: infer Kind extends keyof ValueByKind }
    ? [AsRead<Exclude<ColumnValue<Column>, bigint>>] extends [Value]
      ? [NonNullable<Value>] extends
        [Column extends { array: true } ? unknown[] : ValueByKind[Kind]] ? true
      : false
    : false
  : false;

/** @internal */
export type PropertyProblem<Table extends { columns: object }, Definition, Name> = Name extends
  keyof EntityOf<Definition> & string
  ? ColumnFor<Table["columns"], Definition, Name> extends infer Column
    ? [Column] extends [never] ? IsReadonly<EntityOf<Definition>, Name> extends true ? never
      : Name extends `${keyof Option<Definition, "relations"> & string}Count` ? never
      : `The property ${Name} has no column: name one in columns, or list it in transient`
    : Column extends keyof Table["columns"] & string
      ? ValueProblem<Table, Definition, Name, Column, EntityOf<Definition>[Name]>
    : never
  : never
  : never;

/** @internal */
export type ValueProblem<
  Table extends { columns: object },
  Definition,
  Name extends string,
  Column extends keyof Table["columns"] & string,
  Value,
  Description = Table["columns"][Column],
> = unknown extends Value ? never
  : [null, Description] extends [Value, { type: "json" | "unknown" }] ? never
  : [null, Column] extends [
    Value,
    Exclude<
      RequiredColumn<Table["columns"]>,
      // A commit fills these in.
      | Listed<Table, "key">
      | Listed<Listed<Table, "foreignKeys">, "columns">
      | SameName<Table["columns"], Option<Definition, "version", "">>
      | SameName<Table["columns"], Option<Definition, "tenant", "">>
      | SameName<Table["columns"], Option<Definition, "createdAt", "">>
      | SameName<Table["columns"], Option<Definition, "updatedAt", "">>
    >,
  ] ? `The property ${Name} allows null, but the column ${Column} does not`
  : [Description, null] extends [{ nullable: true }, Exclude<null, Value>]
    ? `The column ${Column} allows null, but the property ${Name} does not`
  : Option<Option<Definition, "columns">, Name> extends { read: unknown } ? never
  : Fits<Value, Description> extends true ? never
  : `The type of the property ${Name} does not fit the column ${Column}`;

/**
 * A class with private members may hold a column where the compiler cannot see it.
 *
 * @internal
 */
export type ColumnProblem<Table extends { columns: object }, Definition> =
  Pick<EntityOf<Definition>, keyof EntityOf<Definition>> extends EntityOf<Definition>
    ? `The required column ${
      & Exclude<
        Table extends { view: true } ? never : RequiredColumn<Table["columns"]>,
        | TakenColumn<Table["columns"], Definition>
        | Listed<Definition, "ignore">
        | SameName<Table["columns"], Option<Definition, "tenant", "">>
        | Listed<Listed<Table, "foreignKeys">, "columns">
      >
      & string} has no property`
    : never;

/** @internal */
export type RelationProblem<
  Schema extends SchemaDescription,
  Definitions,
  Table extends keyof Definitions & string,
  Name extends string,
  Relation,
  Entity = EntityOf<Definitions[Table]>,
> = Relation extends { table: infer Target extends keyof Definitions & string } ?
    | (Name extends keyof Entity ? undefined extends Entity[Name] ? Held<
          RelationShape<Schema["tables"][Table], Relation>,
          EntityOf<Definitions[Target]>
        > extends infer Value ? [Value] extends [Entity[Name]] ? never
          : `The property ${Name} cannot hold what its relation gives${null extends Value
            ? ", which may be null"
            : ""}`
        : never
      : `The property ${Name} must be optional, since its relation is not always loaded`
      : never)
    | (Relation extends { kind: infer Kind; through?: infer Through }
      ? Kind extends "belongsTo" ? KeyProblem<Schema, Table, Target, Name, Relation>
      : Kind extends "manyToMany" ? KeyProblem<Schema, Through, Table, Name, Relation>
      : KeyProblem<Schema, Target, Table, Name, Relation>
      : never)
    | `The relation ${Name} is ordered by the unknown property ${
      & Exclude<
        keyof Option<Option<Required<Relation>, "options">, "orderBy">,
        keyof FieldsOf<Schema["tables"][Target]["columns"], Definitions[Target]>
      >
      & string}`
  : `The relation ${Name} leads to a table that is not in the model`;

/** @internal */
export type KeyProblem<Schema extends SchemaDescription, From, To, Name extends string, Relation> =
  From extends keyof Schema["tables"] & string ? [
      & ForeignKeyColumn<Schema["tables"][From], To, Relation>
      & keyof Schema["tables"][From]["columns"],
    ] extends [never] ? `The relation ${Name} finds no foreign key in ${From}`
    : never
    : `The relation ${Name} names a table that is not in the schema`;

/** @internal */
export type Held<Relation, Target> = Relation extends { kind: "hasMany" | "manyToMany" } ? Target[]
  : Relation extends { nullable: true } ? Target | null
  : Target;

/** @internal */
export type ParentName<Relations> = {
  [Name in keyof Relations]: Relations[Name] extends { kind: "belongsTo" } ? Name : never;
}[keyof Relations];

/** @internal */
export type OptionProblem<Columns, Definition> =
  | `Unknown option ${Exclude<keyof Definition, keyof EntityDefinition> & string}`
  | `Unknown column ${
    & Exclude<Listed<Definition, "ignore"> | Listed<Definition, "key">, keyof Columns>
    & string}`
  | `The tenant ${
    & Exclude<
      Option<Definition, "tenant", never>,
      keyof FieldsOf<Columns, Definition> | ParentName<Option<Definition, "relations">>
    >
    & string} is neither a property nor a belongsTo`
  | (Definition extends
    { softDelete: infer Name extends keyof FieldsOf<Columns, Definition> & string }
    ? Date | null extends FieldsOf<Columns, Definition>[Name] ? never
    : `softDelete needs a property of the type Date | null, which ${Name} is not`
    : never)
  | `Unknown property ${
    & Exclude<
      | Option<Definition, "version", never>
      | Option<Definition, "createdAt", never>
      | Option<Definition, "updatedAt", never>
      | Option<Definition, "softDelete", never>,
      keyof FieldsOf<Columns, Definition>
    >
    & string}`;

/** @internal */
export type Problem<
  Schema extends SchemaDescription,
  Definitions,
  Table extends keyof Definitions & string,
  Definition = Definitions[Table],
  Relations = Option<Definition, "relations">,
> = Table extends keyof Schema["tables"] ?
    | OptionProblem<Schema["tables"][Table]["columns"], Definition>
    | (Definition extends { toRow: unknown } ? never
      :
        | PropertyProblem<Schema["tables"][Table], Definition, DataProperty<Definition>>
        | ColumnProblem<Schema["tables"][Table], Definition>)
    | {
      [Name in keyof Relations & string]: RelationProblem<
        Schema,
        Definitions,
        Table,
        Name,
        Relations[Name]
      >;
    }[keyof Relations & string]
  : `The schema has no table ${Table}`;

/**
 * Demands the message of a problem in place of the class, so that the compiler prints it. A
 * schema that is known only at run time is checked only then.
 *
 * @internal
 */
export type Checked<Schema extends SchemaDescription, Definitions> = string extends
  keyof Definitions | keyof Schema["tables"] ? unknown
  : {
    [Table in keyof Definitions & string]: [Problem<Schema, Definitions, Table>] extends [never]
      ? unknown
      : { entity: { problem: Problem<Schema, Definitions, Table> } };
  };

/**
 * Types the parameters and the results of a definition's functions.
 *
 * @internal
 */
export type Callbacks<Schema extends SchemaDescription, Entities> = {
  [Table in keyof Entities]: {
    readonly entity: abstract new (...args: never[]) => Entities[Table];
  } & NoInfer<CallbacksOf<Schema["tables"][Table & string]["columns"], Entities[Table]>>;
};

/** @internal */
export interface CallbacksOf<Columns, Entity> {
  readonly columns?: {
    readonly [Name in keyof Entity]?:
      | keyof Columns & string
      | ConverterFor<Columns, NonNullable<Entity[Name]>, SameName<Columns, Name> & keyof Columns>;
  };
  toRow?(entity: Entity):
    & { [Name in keyof Columns]?: ColumnValue<Columns[Name]> | null }
    & Record<RequiredColumn<Columns>, unknown>;
  fromRow?(row: RowOf<Columns>): Entity;
}

/** @internal */
export type StoredValue<Column> = Exclude<ColumnValue<Column>, null>;

/**
 * The compiler types the parameter of `read` only if one signature is left: that of the property's
 * own column, or that of the column which the converter names.
 *
 * @internal
 */
export type ConverterFor<Columns, Value, Own extends keyof Columns> = [Own] extends [never] ? {
    [Column in keyof Columns]: Converter<Value, StoredValue<Columns[Column]>> & { column: Column };
  }[keyof Columns]
  :
    | Converter<Value, StoredValue<Columns[Own]>> & { column?: Own }
    | { column: Exclude<keyof Columns, Own>; read: CallableFunction; write: CallableFunction };
