import type { ModelShape } from "./shape.ts";

/** What a commit did to one row. */
export interface RowChange<Table, Entity, Values> {
  /** The row's table. */
  readonly table: Table;
  /** What was done. */
  readonly kind: "insert" | "update" | "delete";
  /** The row's entity; `null` for a join row. */
  readonly entity: Entity;
  /** The stored properties before the commit; `null` for an insert. */
  readonly before: Values | null;
  /** The stored properties after the commit; `null` if the row is gone. */
  readonly after: Values | null;
}

/** @internal */
export type JoinTable<Shape extends ModelShape> = {
  [Table in keyof Shape]: NonNullable<
    Shape[Table]["relations"][keyof Shape[Table]["relations"]]["through"]
  >;
}[keyof Shape];

/** A change that `onCommit` is given. Testing its `table` narrows its type. */
export type ChangeIn<Shape extends ModelShape> =
  | {
    [Table in keyof Shape]: RowChange<Table, Shape[Table]["entity"], Shape[Table]["fields"]>;
  }[keyof Shape]
  | ([JoinTable<Shape>] extends [never] ? never
    : RowChange<JoinTable<Shape>, null, Record<string, unknown>>);

/** @internal The properties that may be numbers, which a message then lists. A decimal is a string. */
export type NumericProperty<Fields> = {
  [Name in keyof Fields]-?: NonNullable<Fields[Name]> extends number | bigint ? Name
    : string extends Fields[Name] ? Name
    : never;
}[keyof Fields] extends infer Names extends string ? Names : never;
