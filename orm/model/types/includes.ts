/** The types of `with` and `count`. What is given is inferred whole, and then checked. */
import type { CancelOptions } from "../../../databases/driver.ts";
import type { IfKnown } from "../../tables/operators.ts";
import type { OrderOptions } from "../../tables/order.ts";
import type { Option } from "./names.ts";
import type {
  Asked,
  LoadedEntity,
  RelationName,
  RelationOfKind,
  RelationPath,
  TargetOf,
} from "./reading.ts";
import type { ModelShape } from "./shape.ts";

/** What every read can be told. */
export interface ReadOptions<Shape extends ModelShape, Table extends keyof Shape>
  extends CancelOptions {
  /** On a table with `softDelete`, gives the deleted rows too, or only those. */
  readonly deleted?: true extends Shape[Table]["hasSoftDelete"] ? "include" | "only"
    : `The table ${Table & string} has no softDelete`;
}

/** What to load together with entities. */
export interface LoadOptions<Shape extends ModelShape, Table extends keyof Shape, With, Count>
  extends ReadOptions<Shape, Table> {
  /** The relations to load: `["comments.author"]`, or `{ comments: { limit: 3 } }`. */
  readonly with?: Inferred<Shape, Table, With, LoadOption>;
  /** The relations to count. `["comments"]` or `{ comments: { where } }` sets `commentsCount`. */
  readonly count?: Inferred<Shape, Table, Count, "where" | "deleted">;
}

/** What a read gives for its `with` and `count`. */
export type Found<Shape extends ModelShape, Table extends keyof Shape, With, Count> = NoInfer<
  LoadedEntity<Shape, Table, PathsOf<With>, PathsOf<Count>>
>;

/** @internal */
export type LoadOption = "where" | "orderBy" | "limit" | "deleted" | "with";

/**
 * While `Given` is being inferred, any relation will do. That gives an `or()` inside it its table.
 *
 * @internal
 */
export type Inferred<Shape extends ModelShape, Table extends keyof Shape, Given, Allowed> =
  [Given] extends [never] ? Given | Relations<Shape, Table, unknown, Allowed>
    : NoInfer<Relations<Shape, Table, Given, Allowed>>;

/** @internal */
export type PathsOf<Given> = Given extends readonly (infer Path)[] ? Path
  : {
    [Name in keyof Given & string]-?: Given[Name] extends true | object
      ? Name | `${Name}.${PathsOf<Option<Given[Name], "with", never>> & string}`
      : never;
  }[keyof Given & string];

/** @internal */
export type Relations<Shape extends ModelShape, Table extends keyof Shape, Given, Allowed> =
  Given extends readonly (infer Path)[] ? readonly RelationPath<Shape, Table, Path>[]
    : Given extends string ? `Give a list, as in ["${Given}"]`[]
    : {
      readonly [Name in RelationName<Shape, Table> | keyof Given]?: Name extends
        RelationName<Shape, Table> ?
          | boolean
          | RelationOptions<
            Shape,
            TargetOf<Shape, Table, Name>,
            Option<Given, Name, unknown>,
            Name extends RelationOfKind<Shape, Table, "hasMany" | "manyToMany"> ? Allowed
              : Allowed & "with",
            Name
          >
        : `There is no relation ${Name & string}`;
    };

/** @internal */
export type RelationOptions<
  Shape extends ModelShape,
  Table extends keyof Shape,
  Given,
  Allowed,
  Relation extends string,
> = {
  readonly [Name in LoadOption | (Given extends object ? keyof Given : never)]?: Name extends
    Allowed & LoadOption ? {
      where: Asked<Shape, Table, keyof Option<Given, "where">>;
      orderBy:
        & OrderOptions<Shape[Table]["fields"]>["orderBy"]
        & { readonly [By in keyof Option<Given, "orderBy">]?: IfKnown<Shape[Table]["fields"], By> };
      limit: number;
      deleted: ReadOptions<Shape, Table>["deleted"];
      with: Relations<Shape, Table, Option<Given, "with", unknown>, LoadOption>;
    }[Name]
    : `The relation ${Relation} takes no ${Name & string} here`;
};
