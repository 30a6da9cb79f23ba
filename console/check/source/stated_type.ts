import type { StatedType } from "../facts.ts";
import { ts } from "./deps.ts";
import type { Resolver } from "./resolver.ts";
import { spanOf } from "./syntax.ts";

type Allowed = NonNullable<StatedType["allows"]>[number];

const PRIMITIVES: [ts.TypeFlags, Allowed][] = [
  [ts.TypeFlags.StringLike, "string"],
  [ts.TypeFlags.NumberLike, "number"],
  [ts.TypeFlags.BigIntLike, "bigint"],
  [ts.TypeFlags.BooleanLike, "boolean"],
];

/** What a type argument says of a row, or of a value. */
export function statedType({ checker }: Resolver, node: ts.TypeNode): StatedType {
  function allowedBy(type: ts.Type): Allowed | undefined {
    const parts = type.isIntersection() ? type.types : [type];
    const primitive = PRIMITIVES.find(([flags]) => parts.some((part) => part.flags & flags));
    if (primitive) return primitive[1];
    const name = type.getSymbol()?.name;
    if (name === "Date" || name === "Uint8Array") return name;
    if (checker.isArrayLikeType(type) && !(type.flags & ts.TypeFlags.Any)) return "list";
    return parts.every(({ flags }) => flags & ts.TypeFlags.Object) &&
        type.getProperties().length > 0
      ? "object"
      : undefined;
  }

  function describe(given: ts.Type, place: ts.Node): StatedType {
    const type = checker.getNonNullableType(given);
    const allows = (type.isUnion() ? type.types : [type]).map(allowedBy);
    return {
      span: spanOf(place),
      text: checker.typeToString(given),
      allows: allows.includes(undefined) ? undefined : allows as Allowed[],
    };
  }

  const type = checker.getTypeFromTypeNode(node);
  const stated = describe(type, node);
  if (!stated.allows?.every((each) => each === "object")) return stated;
  const columns = type.getProperties().filter(({ flags }) => flags & ts.SymbolFlags.Property)
    .map((property) => {
      // A type that is declared elsewhere may be right for other statements.
      const own = property.declarations?.find((each) => ts.findAncestor(each, (at) => at === node));
      return {
        name: property.name,
        isOptional: Boolean(property.flags & ts.SymbolFlags.Optional),
        type: describe(checker.getTypeOfSymbol(property), own ?? node),
      };
    });
  return { ...stated, columns };
}
