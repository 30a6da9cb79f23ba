import type { LinkFact } from "../facts.ts";
import { variableOf } from "./constants.ts";
import { ts } from "./deps.ts";
import type { ExpressionReader } from "./expressions.ts";
import type { Resolver } from "./resolver.ts";
import { nameOfCall, receiverOf, spanOf, unwrap } from "./syntax.ts";

/** Finds the calls of the framework's functions that take a route's name. */
export function findLinks(
  resolver: Resolver,
  reader: ExpressionReader,
  calls: ts.CallExpression[],
): LinkFact[] {
  return calls.flatMap((call) => {
    const [name, ...rest] = call.arguments;
    if (!name || !/url|route|redirect/i.test(nameOfCall(call))) return [];
    const callee = resolver.frameworkCallee(call);
    const makesUrl = callee?.parameters[1]?.type?.getText() === "RouteArguments";
    if (!makesUrl && callee?.name?.getText() !== "currentRouteIs") return [];

    const receiver = receiverOf(call);
    const made = receiver && unwrap(variableOf(resolver, receiver)?.initializer ?? receiver);
    const isRoutes = made && ts.isNewExpression(made) && nameOfCall(made) === "Routes";
    return {
      span: spanOf(name),
      name: reader.read(name),
      values: makesUrl ? reader.readAll(rest) : undefined,
      routes: isRoutes ? reader.readAll(made.arguments ?? [])?.[0] : undefined,
    };
  });
}
