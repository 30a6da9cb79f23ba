import type { Entry, Expression, Unknown } from "../facts.ts";
import { ts } from "./deps.ts";
import type { Resolver } from "./resolver.ts";

const FACTORY = /(?:QueryBuilder|ConditionFactory)$/;
/** Deep enough for a list of rows. */
const MAX_DEPTH = 2;

export const unknown = (type: Unknown["type"]): Unknown => ({ kind: "unknown", type });

/** What the type of an expression says of its value. */
export function fromType(resolver: Resolver, node: ts.Node): Expression {
  const type = resolver.typeOf(node);
  const members = type.isUnion() ? type.types : [type];
  if (!members.every((each) => each.isStringLiteral())) return describe(resolver, type, 0);
  const options = members.map(({ value }): Expression => ({ kind: "literal", value }));
  return options.length > 1 ? { kind: "choice", condition: node.getText(), options } : options[0];
}

function describe(resolver: Resolver, type: ts.Type, depth: number): Expression {
  const { checker } = resolver;
  const members = type.isUnion() ? type.types : [type];
  const all = (flags: ts.TypeFlags) =>
    members.every((each) =>
      (each.isIntersection() ? each.types : [each]).some((part) => part.flags & flags)
    );
  if (all(ts.TypeFlags.StringLike)) return unknown("string");
  if (all(ts.TypeFlags.NumberLike | ts.TypeFlags.BigIntLike)) return unknown("number");
  if (all(ts.TypeFlags.BooleanLike)) return unknown("boolean");
  if (members.some((each) => each.getProperty("compile"))) return unknown("sql");

  const symbol = members[0].getSymbol();
  const isOurs = resolver.packageOf(symbol?.declarations?.[0]) === "query_builders";
  if (isOurs && symbol!.name === "ITypedQueryBuilder") return typedQueries(resolver, members[0]);
  if (isOurs && FACTORY.test(symbol!.name)) {
    return { kind: "factory", name: type.isUnion() ? "QueryBuilder" : symbol!.name };
  }
  if (type.isUnion() || !all(ts.TypeFlags.Object)) return unknown("any");
  if (symbol?.name === "Date") return unknown("date");
  if (symbol?.name === "Uint8Array") return unknown("bytes");
  if (depth === MAX_DEPTH) return unknown("object");

  const inside = (inner: ts.Type) =>
    describe(resolver, checker.getNonNullableType(inner), depth + 1);
  if (checker.isArrayLikeType(type)) {
    const item = type.getNumberIndexType();
    return { ...unknown("list"), item: item ? inside(item) : unknown("any") };
  }
  if (/^(?:Readonly)?Set$/.test(symbol?.name ?? "")) {
    const [item] = checker.getTypeArguments(type as ts.TypeReference);
    return { ...unknown("list"), item: inside(item) };
  }
  const properties = type.getProperties();
  const isData = properties.length > 0 && !type.getStringIndexType() &&
    properties.every(({ flags }) => flags & ts.SymbolFlags.Property);
  if (!isData) return unknown("object");
  const entries = properties.map((property): Entry => [
    { kind: "literal", value: property.name },
    inside(checker.getTypeOfSymbol(property)),
  ]);
  return { ...unknown("object"), entries };
}

/** Typed queries are known if all their tables come from one schema's text, and none from `with`. */
function typedQueries(resolver: Resolver, type: ts.Type): Expression {
  const [tables] = resolver.checker.getTypeArguments(type as ts.TypeReference);
  const homes = new Set(
    tables.getProperties().map(({ declarations }) => declarations?.[0]?.parent),
  );
  const [home] = homes;
  if (homes.size !== 1 || !home || !ts.isObjectLiteralExpression(home)) return unknown("any");
  if (!resolver.schemaTables.includes(home)) resolver.schemaTables.push(home);
  return {
    kind: "factory",
    name: "ITypedQueryBuilder",
    tables: resolver.schemaTables.indexOf(home),
  };
}
