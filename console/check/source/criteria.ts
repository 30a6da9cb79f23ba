import type { Expression, Literal, StatementFact } from "../facts.ts";
import { ts } from "./deps.ts";
import { type ExpressionReader, isOurs } from "./expressions.ts";
import type { Resolver } from "./resolver.ts";
import { runsSql } from "./statements.ts";
import { callTaking, nameOfCall, receiverOf, spanOf, wrapped } from "./syntax.ts";

const COMBINES = /^(?:and|or|not)$/;
const TAKES_CRITERIA = /^(?:and|or|not|has|\w+By|count|exists|paginate\w*|stream|matching)$/;

/** Finds the `sql` fragments in criteria, each as a SELECT from the table that is searched. */
export function findCriteria(
  resolver: Resolver,
  reader: ExpressionReader,
  calls: ts.CallExpression[],
): StatementFact[] {
  const isOfOrm = (call: ts.CallExpression) =>
    resolver.packageOf(resolver.frameworkCallee(call)) === "orm";

  /** The tables that criteria are used on. `undefined` stands for a use that does not tell. */
  function tablesOf(criteria: ts.Node, seen: ts.Node[] = []): (string | undefined)[] {
    const { parent } = wrapped(criteria);
    if (ts.isVariableDeclaration(parent) && !seen.includes(parent)) {
      return resolver.usesOf(parent).flatMap((use) => tablesOf(use, [...seen, parent]));
    }
    const call = callTaking(criteria);
    if (!call || !isOfOrm(call)) return [undefined];
    if (COMBINES.test(nameOfCall(call))) return tablesOf(call, seen);
    const receiver = receiverOf(call);
    return [receiver && tableOf(resolver, resolver.typeOf(receiver))];
  }

  function isFragment(argument: ts.Expression): boolean {
    if (ts.isObjectLiteralExpression(argument)) return false;
    const value = reader.read(ts.isSpreadElement(argument) ? argument.expression : argument);
    return isOurs(value) || value.kind === "unknown" && value.type === "sql";
  }

  return calls.filter((call) => TAKES_CRITERIA.test(nameOfCall(call)))
    .flatMap((call) =>
      call.arguments.some(isFragment) && isOfOrm(call) && !runsSql(resolver, call)
        ? call.arguments.filter(isFragment)
        : []
    )
    .flatMap((fragment): StatementFact[] => {
      const span = spanOf(fragment);
      const tables = new Set(tablesOf(fragment));
      return [...tables.size > 0 ? tables : [undefined]].map((table) =>
        table === undefined
          ? { span, sql: { kind: "unknown", type: "sql" }, doubt: "its table is not known here" }
          : { span, sql: selectFrom(table, reader.read(fragment)), isScoped: true }
      );
    });
}

/** The `Table` of a `ModelRepository<Shape, Table>`, or of a class that extends one. */
function tableOf(resolver: Resolver, type: ts.Type): string | undefined {
  if (type.getSymbol()?.name !== "ModelRepository") {
    return type.getBaseTypes()?.map((base) => tableOf(resolver, base)).find(Boolean);
  }
  const [, table] = resolver.checker.getTypeArguments(type as ts.TypeReference);
  return table?.isStringLiteral() ? table.value : undefined;
}

function selectFrom(table: string, condition: Expression): Expression {
  const text = (value: string): Literal => ({ kind: "literal", value });
  const callee = { kind: "export", name: "identifier" } as const;
  return {
    kind: "template",
    strings: ["SELECT 1 FROM ", " WHERE ", ""].map(text),
    values: [{ kind: "call", callee, args: table.split(".").map(text) }, condition],
  };
}
