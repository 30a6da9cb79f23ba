/** What every relation can be told. */
export interface RelationOptions {
  /**
   * The foreign key's column, needed only where several keys fit or the schema has none. For
   * `manyToMany` it is the join table's column that points at the table being defined.
   */
  readonly column?: string;
}

/** What a relation to a list can be told. */
export interface ListOptions extends RelationOptions {
  /** The properties to sort the list by. The key breaks ties. */
  readonly orderBy?: Readonly<Record<string, "asc" | "desc">>;
  /**
   * A change to a `manyToMany`, or to children whose `onRemove` is "delete", checks and raises the
   * owner's version. `false` turns that off.
   */
  readonly versioned?: boolean;
}

/** What a relation to child rows can be told. */
export interface ChildOptions extends ListOptions {
  /**
   * What `commit` does with a child that was taken from its parent and given no other: delete it,
   * or set its foreign key to NULL. Without this option the commit is refused.
   */
  readonly onRemove?: "delete" | "nullify";
}

/** The kinds of relation. */
export type RelationKind = "belongsTo" | "hasOne" | "hasMany" | "manyToMany";

/** A relation, as `defineModel` takes it. */
export interface RelationDefinition<
  Kind extends RelationKind = RelationKind,
  Table extends string = string,
  Options = ChildOptions,
  Through extends string = string,
> {
  /** The function that made it. */
  readonly kind: Kind;
  /** The related table. */
  readonly table: Table;
  /** The join table of a `manyToMany`. */
  readonly through?: Through;
  /** Its options. */
  readonly options?: Options;
}

/** The row that this table's foreign key refers to. */
export function belongsTo<Table extends string, const Options extends RelationOptions = object>(
  table: Table,
  options?: Options,
): NoInfer<RelationDefinition<"belongsTo", Table, Options, never>> {
  return { kind: "belongsTo", table, options };
}

/** The one row whose foreign key refers to this one, or `null`. */
export function hasOne<Table extends string, const Options extends ChildOptions = object>(
  table: Table,
  options?: Options,
): NoInfer<RelationDefinition<"hasOne", Table, Options, never>> {
  return { kind: "hasOne", table, options };
}

/** The rows whose foreign key refers to this one. */
export function hasMany<Table extends string, const Options extends ChildOptions = object>(
  table: Table,
  options?: Options,
): NoInfer<RelationDefinition<"hasMany", Table, Options, never>> {
  return { kind: "hasMany", table, options };
}

/** The rows that a join table links to this one. The join table needs no entity. */
export function manyToMany<
  Table extends string,
  Through extends string,
  const Options extends ListOptions = object,
>(
  table: Table,
  through: Through,
  options?: Options,
): NoInfer<RelationDefinition<"manyToMany", Table, Options, Through>> {
  return { kind: "manyToMany", table, through, options };
}
