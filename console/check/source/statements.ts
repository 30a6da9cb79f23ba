import {
  type Entry,
  type Expression,
  type StatedType,
  type StatementFact,
  walk,
} from "../facts.ts";
import { variableOf } from "./constants.ts";
import { ts } from "./deps.ts";
import { type ExpressionReader, isOurs } from "./expressions.ts";
import { unknown } from "./from_type.ts";
import type { Resolver } from "./resolver.ts";
import { statedType } from "./stated_type.ts";
import { callsOn, callTaking, nameOfCall, receiverOf, spanOf, unwrap, wrapped } from "./syntax.ts";

const RUNS_SQL = /^(?:query|stream|execute|prepare|findByQuery|read)$/;
const STARTS_CHAIN = /^(?:select|insert|update|delete|from|with|withRecursive)$/;
/** The methods that can make good a name that a query's earlier clauses use. */
const RESHAPES = /^(?:from|using|with\w*|\w*[jJ]oin|\w*[gG]roupBy|addSelect\w*|addColumn\w*)$/;
const STATEMENT = /^[\s(]*(?:SELECT|INSERT|UPDATE|DELETE|WITH|REPLACE|MERGE)\s/i;

/** Whether a call is of one of the framework's methods that take SQL and values. */
export function runsSql(resolver: Resolver, call: ts.CallExpression): boolean {
  const [first] = call.arguments;
  // Asking for types is slow. A method under another name is noticed only by its SQL.
  if (!first || !RUNS_SQL.test(nameOfCall(call)) && !startsAsSql(first)) return false;
  const callee = resolver.frameworkCallee(call);
  // A statement's `execute` takes only values.
  return RUNS_SQL.test(callee?.name?.getText() ?? "") &&
    /^(?:sql|query|args)$/.test(callee!.parameters[0]?.name.getText() ?? "");
}

/** Whether an expression starts with a string or a template that holds a statement. */
function startsAsSql(node: ts.Expression): boolean {
  return STATEMENT.test(node.getText().slice(1));
}

/** Finds the SQL that calls run, and then the chains and templates that none of them runs. */
export class StatementFinder {
  readonly #resolver: Resolver;
  readonly #reader: ExpressionReader;

  constructor(resolver: Resolver, reader: ExpressionReader) {
    this.#resolver = resolver;
    this.#reader = reader;
  }

  find(calls: ts.CallExpression[], templates: ts.TaggedTemplateExpression[]): StatementFact[] {
    const run = calls.flatMap((call) => this.#runBy(call));
    const starts = [
      ...calls.filter((call) => this.#startsChain(call)),
      ...templates.filter((template) => this.#isStatement(template)),
    ];
    const chains = starts.map((start) => this.#chainFrom(start));
    const inner = new Set([
      ...run.flatMap(({ sql }) => [...walk(sql)]),
      ...chains.flatMap((chain) => [...walk(this.#reader.read(chain)).drop(1)]),
    ]);
    const reshaped = new Set(calls.flatMap((call) => this.#reshapedBy(call)));
    const loose = chains.filter((chain) => !inner.has(this.#reader.read(chain))).map((chain) => {
      const isPartial = ts.findAncestor(chain, (node) => reshaped.has(node)) !== undefined;
      return this.#fact(chain, chain, { state: isPartial ? "partial" : "loose" });
    });
    return [...run, ...loose];
  }

  #fact(site: ts.Node, sql: ts.Expression, rest: Partial<StatementFact>): StatementFact {
    const doubt = isForOneEngine(site)
      ? "the code around it asks for the dialect, so it may be for another engine"
      : undefined;
    const span = spanOf(site);
    return { span, sql: this.#reader.read(sql), doubt, ...rest };
  }

  #runBy(call: ts.CallExpression): StatementFact[] {
    const [sql, values] = call.arguments;
    if (!runsSql(this.#resolver, call)) return this.#onUntyped(call);
    const callee = this.#resolver.frameworkCallee(call)!;
    const method = callee.name!.getText();
    if (method === "prepare") return this.#prepared(call);
    const isGiven = values && unwrap(values).getText() !== "undefined";
    const isTyped = method === "query" || method === "stream";
    return [this.#fact(call, sql, {
      values: isGiven ? this.#reader.read(values) : undefined,
      rows: isTyped ? "typed" : method === "execute" ? undefined : "given",
      isScoped: ts.isClassLike(callee.parent) && callee.parent.name?.text === "ModelRepository",
      hasOwnValues: hasOwnValues(values),
      stated: isTyped ? this.#statedIn([call]) : undefined,
    })];
  }

  #statedIn(calls: ts.CallExpression[]): StatedType[] {
    return calls.flatMap(({ typeArguments: [type] = [] }) =>
      type ? [statedType(this.#resolver, type)] : []
    );
  }

  /** SQL that is given to something without a type may be meant for another library. */
  #onUntyped(call: ts.CallExpression): StatementFact[] {
    if (call.arguments.length === 0 || !RUNS_SQL.test(nameOfCall(call))) return [];
    if (!(this.#resolver.typeOf(call.expression).flags & ts.TypeFlags.Any)) return [];
    const sql = this.#reader.read(call.arguments[0]);
    const isSql = walk(sql).some((part) =>
      part.kind === "literal" && STATEMENT.test(String(part.value))
    );
    if (!isSql || isOurs(sql)) return [];
    const doubt = `the type of "${receiverOf(call)?.getText() ?? nameOfCall(call)}" is not known`;
    return [{ span: spanOf(call), sql: unknown("sql"), doubt }];
  }

  /** Each run of a prepared statement, as far as its own function shows them. */
  #prepared(prepare: ts.CallExpression): StatementFact[] {
    const calls = callsOn(prepare);
    const { parent } = wrapped(calls.at(-1) ?? prepare);
    const uses = ts.isVariableDeclaration(parent) ? this.#resolver.usesOf(parent) : [];
    calls.push(...uses.flatMap(callsOn));
    const named = (...names: string[]) => calls.filter((call) => names.includes(nameOfCall(call)));
    const stated = this.#statedIn(named("fetch", "fetchAll"));
    const fact = (rest: Partial<StatementFact>) =>
      this.#fact(prepare, prepare.arguments[0], { rows: "typed", stated, ...rest });
    const runs = named("execute");
    const escapes = uses.some((use) => callsOn(use).length === 0);
    if (escapes || runs.length === 0) return [fact({ values: unknown("any") })];

    const bindings = [...named("bindValues"), ...named("bindValue")];
    const bound = bindings.length > 0 ? this.#merge(bindings) : undefined;
    return runs.map(({ arguments: [values] }) =>
      fact({
        values: values ? this.#reader.read(values) : bound,
        hasOwnValues: hasOwnValues(values),
      })
    );
  }

  #merge(bindings: ts.CallExpression[]): Expression {
    const entries: Entry[] = [];
    for (const call of bindings) {
      const [first] = this.#reader.readAll(call.arguments) ?? [];
      if (first?.kind === "record") entries.push(...first.entries);
      else if (first?.kind === "list" && bindings.length === 1) return first;
      else if (first?.kind === "literal") entries.push([first, unknown("any")]);
      else return unknown("any");
    }
    const positions = entries.map(([key]) => key.value).filter((key) => typeof key === "number");
    if (positions.length === 0) return { kind: "record", entries };
    return { kind: "list", items: Array(new Set(positions).size).fill(unknown("any")) };
  }

  #startsChain(call: ts.CallExpression): boolean {
    const receiver = STARTS_CHAIN.test(nameOfCall(call)) && receiverOf(call);
    return receiver ? this.#reader.read(receiver).kind === "factory" : false;
  }

  #isStatement(node: ts.TaggedTemplateExpression): boolean {
    return startsAsSql(node.template) && this.#reader.read(node).kind === "template";
  }

  #chainFrom(start: ts.Expression): ts.Expression {
    const calls = callsOn(start);
    const end = calls.findIndex((call) => /^(?:compile|get[A-Z]\w*)$/.test(nameOfCall(call)));
    return (end < 0 ? calls : calls.slice(0, end)).at(-1) ?? start;
  }

  /** The code whose queries a call adds tables to, or takes as sub-queries. */
  #reshapedBy(call: ts.CallExpression): ts.Node[] {
    const receiver = receiverOf(call);
    if (!receiver) return [];
    const name = nameOfCall(call);
    const nests = /^(?:with\w*|union\w*|in|notIn|exists|notExists|from|\w*[jJ]oin)$/.test(name);
    const queries = [...RESHAPES.test(name) ? [receiver] : [], ...nests ? call.arguments : []];
    return queries.flatMap((query) =>
      callTaking(query) ? [query, ...this.#originsOf(query)] : this.#originsOf(query)
    );
  }

  /** The variables and functions that a query comes from. */
  #originsOf(given: ts.Expression, seen = new Set<ts.Node>()): ts.Node[] {
    const node = unwrap(given);
    if (seen.has(node)) return [];
    seen.add(node);
    if (ts.isCallExpression(node)) {
      const receiver = receiverOf(node);
      // A chain that can be read is judged whole, and asking for its types would be slow.
      if (receiver && isOurs(this.#reader.read(receiver))) return this.#originsOf(receiver, seen);
      const callee = this.#resolver.declarationOf(node.expression);
      if (callee && !this.#resolver.packageOf(callee)) return [callee];
      return receiver ? this.#originsOf(receiver, seen) : [];
    }
    const variable = variableOf(this.#resolver, node);
    return variable ? [variable, ...this.#originsOf(variable.initializer, seen)] : [];
  }
}

/** A list in a variable has no fixed length for TypeScript, so a type for each place would refuse it. */
function hasOwnValues(values: ts.Expression | undefined): boolean {
  if (!values) return true;
  if (ts.isArrayLiteralExpression(values)) return !values.elements.some(ts.isSpreadElement);
  return ts.isObjectLiteralExpression(values) && !values.properties.some(ts.isSpreadAssignment);
}

/** Whether a statement may be meant for another engine: the code around it asks for the dialect. */
function isForOneEngine(node: ts.Node): boolean {
  const around = ts.findAncestor(
    node,
    (each) => ts.isFunctionLike(each) || ts.isSourceFile(each.parent),
  );
  return /\bdialect\.name\b/.test(around!.getText());
}
