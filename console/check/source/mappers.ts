import type { Expression, Literal, MapperFact } from "../facts.ts";
import { variableOf } from "./constants.ts";
import { ts } from "./deps.ts";
import { type ExpressionReader, literal } from "./expressions.ts";
import { unknown } from "./from_type.ts";
import type { Resolver } from "./resolver.ts";
import { nameOfCall, receiverOf, resultsOf, spanOf, unwrap } from "./syntax.ts";

type Call = ts.CallExpression | ts.NewExpression;

const keysOf = (value?: Expression) =>
  value?.kind === "record" ? value.entries.map(([k]) => k) : [];
const entryOf = (value: Expression | undefined, name: string) =>
  value?.kind === "record" ? value.entries.findLast(([key]) => key.value === name)?.[1] : undefined;

/** Finds each `TableDataMapper`'s mapping, and the columns that searches for its entity name. */
export function findMappers(
  resolver: Resolver,
  reader: ExpressionReader,
  calls: Call[],
): MapperFact[] {
  const { checker } = resolver;
  /** The class of the entities that a mapper or a repository loads. */
  const entityOf = (node: ts.Node) => {
    const getAll = resolver.typeOf(node).getProperty("getAll");
    const [signature] = getAll ? checker.getTypeOfSymbol(getAll).getCallSignatures() : [];
    return signature && checker.getAwaitedType(signature.getReturnType())?.getNumberIndexType();
  };

  const byEntity = new Map<ts.Type | undefined, MapperFact[]>();
  for (const call of calls.filter((call) => makesMapper(resolver, call))) {
    const owner = ts.isNewExpression(call) ? call : ts.findAncestor(call, ts.isClassLike)!;
    byEntity.getOrInsert(entityOf(owner), []).push(readMapping(resolver, reader, call));
  }
  for (const call of calls) {
    if (!ts.isCallExpression(call) || !/^(?:findBy|findOneBy|count)$/.test(nameOfCall(call))) {
      continue;
    }
    const receiver = receiverOf(call);
    const entity = receiver && resolver.packageOf(resolver.frameworkCallee(call)) &&
      entityOf(receiver);
    const mappers = entity && byEntity.get(entity);
    // An entity with two mappers may be in either table.
    if (!mappers || mappers.length > 1) continue;
    const [criteria, options] = reader.readAll(call.arguments) ?? [];
    mappers[0].columns.push(...keysOf(criteria), ...keysOf(entryOf(options, "orderBy")));
  }
  return [...byEntity.values()].flat();
}

function makesMapper(resolver: Resolver, call: Call): boolean {
  const constructs = ts.isNewExpression(call) ||
    call.expression.kind === ts.SyntaxKind.SuperKeyword;
  if (!constructs || call.arguments?.length !== 2) return false;
  const [signature] = resolver.typeOf(call.expression).getConstructSignatures();
  const owner = signature?.declaration?.parent;
  return owner !== undefined && ts.isClassLike(owner) && owner.name?.text === "TableDataMapper" &&
    resolver.packageOf(owner) === "orm";
}

function readMapping(resolver: Resolver, reader: ExpressionReader, call: Call): MapperFact {
  const argument = call.arguments![1];
  const mapping = reader.read(argument);
  const table = entryOf(mapping, "table") ?? unknown("string");
  const listed = entryOf(mapping, "columns");
  const columns = [
    ...listed?.kind === "list" ? listed.items : [],
    ...listed?.kind === "record" ? listed.entries.map(([, column]) => column) : [],
    ...keysOf(entryOf(mapping, "types")),
    entryOf(mapping, "version"),
    entryOf(mapping, "id"),
  ].filter((column) => column?.kind === "literal");

  const toRow = functionIn(resolver, argument, "toRow");
  for (const row of toRow ? resultsOf(toRow) : []) columns.push(...keysOf(reader.read(row)));
  const [row] = functionIn(resolver, argument, "fromRow")?.parameters ?? [];
  if (row) columns.push(...columnsRead(resolver, row));
  if (!entryOf(mapping, "id") && !columns.some(({ value }) => value === "id")) {
    columns.push(literal("id", argument));
  }
  return { span: spanOf(call), table, columns };
}

/** The function that an object has under a name. */
function functionIn(
  resolver: Resolver,
  object: ts.Expression,
  name: string,
): ts.FunctionLikeDeclaration | undefined {
  const node = unwrap(variableOf(resolver, unwrap(object))?.initializer ?? object);
  if (!ts.isObjectLiteralExpression(node)) return undefined;
  const property = node.properties.find((each) => each.name?.getText() === name);
  const [signature] = property ? resolver.typeOf(property.name!).getCallSignatures() : [];
  return signature?.declaration as ts.FunctionLikeDeclaration | undefined;
}

/** The columns that `fromRow` reads. One with a fallback may come from only some queries. */
function columnsRead(resolver: Resolver, row: ts.ParameterDeclaration): Literal[] {
  if (ts.isObjectBindingPattern(row.name)) {
    return row.name.elements.filter((each) => !each.initializer && !each.dotDotDotToken)
      .map(({ propertyName, name }) => propertyName ?? name)
      .filter((name) => ts.isIdentifier(name) || ts.isStringLiteral(name))
      .map((name) => literal(name.text, name));
  }
  return resolver.usesOf(row).flatMap(({ parent }) => {
    const name = ts.isPropertyAccessExpression(parent)
      ? parent.name
      : ts.isElementAccessExpression(parent) && ts.isStringLiteral(parent.argumentExpression) &&
        parent.argumentExpression;
    const hasFallback = ts.isBinaryExpression(parent.parent) &&
      parent.parent.operatorToken.kind === ts.SyntaxKind.QuestionQuestionToken;
    return name && !hasFallback ? [literal(name.text, name)] : [];
  });
}
