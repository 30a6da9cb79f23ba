/** How the compiler matches properties with columns. `definition/fields.ts` does it at run time. */

/** @internal */
export type Folded<Name> = Name extends `${infer Head}${"_" | " " | "-"}${infer Tail}`
  ? Folded<`${Head}${Tail}`>
  : Lowercase<Name & string>;

/** @internal */
export type CamelCase<Name> = Name extends `${infer Head}_${infer Tail}`
  ? `${CamelCase<Head>}${Capitalize<CamelCase<Tail>>}`
  : Name extends Uppercase<Name & string> ? Lowercase<Name & string>
  : Uncapitalize<Name & string>;

/** @internal */
export type Option<Definition, Name extends string, Otherwise = Record<never, never>> =
  Definition extends { readonly [Key in Name]: infer Value } ? Value : Otherwise;

/** @internal */
export type Listed<Definition, Name extends string> = Definition extends
  { readonly [Key in Name]: readonly (infer Item)[] } ? Item
  : never;

/** @internal */
export type EntityOf<Definition> = Definition extends
  { readonly entity: abstract new (...args: never) => infer Entity extends object } ? Entity
  : never;

/** @internal */
export type SameName<Columns, Name> = Name extends keyof Columns ? Name
  : { [Column in keyof Columns]: Folded<Column> extends Folded<Name> ? Column : never }[
    keyof Columns
  ];

/**
 * The column of a property, or `never`.
 *
 * @internal
 */
export type ColumnFor<Columns, Definition, Property> = Definition extends
  { readonly columns: { readonly [Key in Property & string]: infer Given } } ?
    & (Given extends string ? Given : Option<Given, "column", SameName<Columns, Property>>)
    & keyof Columns
  : SameName<Columns, Property> & keyof Columns;

/**
 * The public properties that are neither methods, relations nor transient.
 *
 * @internal
 */
export type DataProperty<Definition, Entity = EntityOf<Definition>> = Exclude<
  {
    [Name in keyof Entity]-?: 0 extends 1 & Entity[Name] ? Name
      : NonNullable<Entity[Name]> extends (...args: never) => unknown ? never
      : Name;
  }[keyof Entity & string],
  keyof Option<Definition, "relations"> | Listed<Definition, "transient">
>;

/**
 * The columns of the foreign keys from a table to another, narrowed by a relation's `column`.
 *
 * @internal
 */
export type ForeignKeyColumn<Table, Target, Relation> = Option<
  NonNullable<Option<Required<Relation>, "options">>,
  "column",
  Listed<Extract<Listed<Table, "foreignKeys">, { readonly table: Target }>, "columns">
>;
