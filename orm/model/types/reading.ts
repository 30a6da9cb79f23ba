import type { Comparison, Condition, Operand, Related, TestOf } from "../../tables/operators.ts";
import type { Held } from "./checks.ts";
import type { ModelShape } from "./shape.ts";

/** @internal */
export type TargetOf<Shape extends ModelShape, Table extends keyof Shape, Name> =
  & Shape[Table]["relations"][Name & keyof Shape[Table]["relations"]]["table"]
  & keyof Shape;

/** @internal */
export type RelationName<Shape extends ModelShape, Table extends keyof Shape> =
  & keyof Shape[Table]["relations"]
  & string;

/** @internal */
export type RelationOfKind<Shape extends ModelShape, Table extends keyof Shape, Kind> = {
  [Name in RelationName<Shape, Table>]: Shape[Table]["relations"][Name]["kind"] extends Kind ? Name
    : never;
}[RelationName<Shape, Table>];

/** Conditions by property, which must all hold. */
export type PropertyCriteria<Shape extends ModelShape, Table extends keyof Shape> =
  & {
    readonly [Name in keyof Shape[Table]["fields"]]?:
      | Shape[Table]["fields"][Name]
      | readonly Shape[Table]["fields"][Name][]
      | TestOf<Shape[Table]["fields"][Name]>;
  }
  & {
    readonly [Name in keyof Shape[Table]["relations"]]?:
      | Related<PropertyCriteria<Shape, TargetOf<Shape, Table, Name>>>
      | ParentTest<Shape, Table, Name, null>;
  };

/** The same for `findOneBy`, where NULL and lists need `is.null()` and `is.oneOf()`. */
export type PropertyCriteriaForOne<Shape extends ModelShape, Table extends keyof Shape> =
  & {
    readonly [Name in keyof Shape[Table]["fields"]]?:
      | NonNullable<Shape[Table]["fields"][Name]>
      | TestOf<Shape[Table]["fields"][Name]>;
  }
  & {
    readonly [Name in keyof Shape[Table]["relations"]]?:
      | Related<PropertyCriteriaForOne<Shape, TargetOf<Shape, Table, Name>>>
      | ParentTest<Shape, Table, Name, never>;
  };

/** @internal */
export type ParentTest<
  Shape extends ModelShape,
  Table extends keyof Shape,
  Name extends keyof Shape[Table]["relations"],
  None,
> = Shape[Table]["relations"][Name]["kind"] extends "belongsTo"
  ? Shape[TargetOf<Shape, Table, Name>]["entity"] | Comparison<null> | None
  : never;

/** Criteria as a method takes them. */
export type Asked<Shape extends ModelShape, Table extends keyof Shape, Names extends PropertyKey> =
  Operand<PropertyCriteria<Shape, Table>, Names>;

/** The criteria of `findOneBy` and `getOneBy`. */
export type AskedForOne<
  Shape extends ModelShape,
  Table extends keyof Shape,
  Names extends PropertyKey,
> = Operand<PropertyCriteriaForOne<Shape, Table>, Names>;

/** The criteria of a table. */
export type TableCriteria<Shape extends ModelShape, Table extends keyof Shape> = Condition<
  PropertyCriteria<Shape, Table>
>;

/** @internal */
export type NearestPath<Shape extends ModelShape, Table extends keyof Shape, Path> = Path extends
  `${infer Head extends RelationName<Shape, Table>}.${infer Tail}`
  ? `${Head}.${NearestPath<Shape, TargetOf<Shape, Table, Head>, Tail>}`
  : keyof Shape[Table]["relations"] & string;

/** A relation, or several joined by dots. For any other text it gives those that would be right. */
export type RelationPath<Shape extends ModelShape, Table extends keyof Shape, Path> = Path extends
  NearestPath<Shape, Table, Path> ? Path
  : NearestPath<Shape, Table, Path>;

/** @internal */
export type Head<Path> = Path extends `${infer First}.${string}` ? First : Path;

/** @internal */
export type Tail<Path, First> = Path extends `${First & string}.${infer Rest}` ? Rest : never;

/** An entity that has the relations `With` and the counts `Count`. */
export type LoadedEntity<
  Shape extends ModelShape,
  Table extends keyof Shape,
  With = never,
  Count = never,
> = [With | Count] extends [never] ? Shape[Table]["entity"]
  :
    & {
      [Name in Head<With | Extract<Count, `${string}.${string}`>> & string]: Held<
        Shape[Table]["relations"][Name],
        LoadedEntity<Shape, TargetOf<Shape, Table, Name>, Tail<With, Name>, Tail<Count, Name>>
      >;
    }
    & { [Name in Exclude<Count, `${string}.${string}`> & string as `${Name}Count`]: number }
    & Shape[Table]["entity"];

/** Whether a read locks its rows. */
export interface LockOptions {
  /** Locks the rows until the transaction ends, and brings their entities up to date. */
  readonly lock?: boolean;
}

/** A page that starts after another. */
export interface CursorOptions {
  /** The `next` of the page before. Without it, the first page is given. */
  readonly after?: string | null;
  /** The most entities on a page: 20 by default, and at most 100,000. */
  readonly pageSize?: number;
}

/** What `paginate` gives. */
export interface Page<Item> {
  /** The entities on this page. */
  readonly items: Item[];
  /** The entities on all pages. */
  readonly total: number;
  /** This page's number, counted from 1. */
  readonly page: number;
  /** The most entities on a page. */
  readonly pageSize: number;
  /** The number of pages, which is 0 when nothing matches. */
  readonly pageCount: number;
}

/** What `paginateByCursor` gives. */
export interface CursorPage<Item> {
  /** The entities on this page. */
  readonly items: Item[];
  /** The cursor for the next page, safe to put in a URL; `null` on the last page. */
  readonly next: string | null;
}
