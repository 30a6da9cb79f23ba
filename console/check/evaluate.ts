import * as builders from "../../query_builders/mod.ts";
import { type Expression, type Factory, type Unknown, walk } from "./facts.ts";

/**
 * Stands for any text that only a run knows. It can be bound as a number too, and if it turns up in
 * the SQL itself, the SQL is dynamic.
 */
export const STAND_IN = "739184620";

/** The same, for a value that is known to be a string. */
export const STRING_STAND_IN = `${STAND_IN}1`;

/** Makes what starts a chain. */
export type Factories = (factory: Factory) => unknown;

/** What an expression is evaluated with. */
export interface Setting {
  /** Which option each choice takes. */
  readonly variant?: number;
  readonly factories?: Factories;
  /** The stand-in for a value whose type is not known. */
  readonly anyValue?: unknown;
}

/** Whether all of an expression is known. */
export function isExact(expression: Expression): boolean {
  return walk(expression).every(({ kind }) => kind !== "unknown");
}

/** The variants that between them take each option of each choice. */
export function variantsOf(...expressions: Expression[]): number[] {
  const counts = expressions.flatMap((expression) => [...walk(expression)])
    .map((part) => part.kind === "choice" ? widthOf(part) : 1);
  return [...Array(counts.reduce((a, b) => Math.max(a, b))).keys()];
}

function widthOf(expression: Expression): number {
  if (expression.kind !== "choice") return 1;
  return expression.options.reduce((sum, option) => sum + widthOf(option), 0);
}

function optionsOf(expression: Expression): Expression[] {
  return expression.kind === "choice" ? expression.options.flatMap(optionsOf) : [expression];
}

/**
 * Computes an expression with the framework's real builders, and stand-ins for what is not known.
 * No code of the app is called.
 */
export function evaluate(
  root: Expression,
  { variant = 0, factories, anyValue = STAND_IN }: Setting = {},
): unknown {
  const value = (expression: Expression): unknown => {
    switch (expression.kind) {
      case "literal":
        return expression.value;
      case "unknown":
        return standIn(expression);
      case "concat":
        return expression.parts.map((part) => part.kind === "unknown" ? STAND_IN : `${value(part)}`)
          .join("");
      case "list":
        return pairOrList(expression.items);
      case "record":
        return Object.fromEntries(
          expression.entries.map(([key, item]) => [key.value, value(item)]),
        );
      case "choice": {
        const options = optionsOf(expression);
        return value(options[Math.min(variant, options.length - 1)]);
      }
      case "export":
        return Reflect.get(builders, expression.name);
      case "factory":
        return factories?.(expression);
      case "member":
        return Reflect.get(Object(value(expression.target)), expression.name);
      case "template": {
        const strings = expression.strings.map(value) as string[];
        return builders.sql(
          Object.assign(strings, { raw: strings }),
          ...expression.values.map(value),
        );
      }
      case "new":
        return Reflect.construct(
          value(expression.callee) as () => void,
          expression.args.map(value),
        );
      case "call":
        return call(expression.callee, expression.args.map(value));
    }
  };

  const call = (callee: Expression, args: unknown[]): unknown => {
    if (callee.kind !== "member") return Reflect.apply(value(callee) as () => void, null, args);
    const target = value(callee.target);
    const method = Reflect.get(Object(target), callee.name);
    // A source file must not reach `Function` through a builder, and so have its text run.
    const isForeign = callee.name in Function.prototype || method === Function;
    if (typeof method === "function" && !isForeign) return Reflect.apply(method, target, args);
    throw new TypeError(`"${callee.name}" is not a method that can be tried`);
  };

  /** An unknown value in a `[value, ParamType]` pair must fit the type. */
  const pairOrList = (items: readonly Expression[]): unknown[] => {
    const values = items.map(value);
    const isPair = items.length === 2 && builders.ParamType.is(values[1]);
    if (!isPair || items[0].kind !== "unknown") return values;
    return values[1] === builders.ParamType.Bool ? [true, values[1]] : [STAND_IN, values[1]];
  };

  const standIn = ({ type, item, entries }: Unknown): unknown => {
    if (type === "string") return STRING_STAND_IN;
    if (type === "number") return 1;
    if (type === "boolean") return true;
    if (type === "date") return new Date(0);
    if (type === "bytes") return new Uint8Array();
    if (type === "any") return anyValue;
    if (type === "list") return [value(item!)];
    if (type === "sql") return new builders.Expression(STAND_IN);
    return value({ kind: "record", entries: entries ?? SOME_ENTRY });
  };

  return value(root);
}

const SOME_ENTRY = [[
  { kind: "literal", value: `_${STAND_IN}` },
  { kind: "unknown", type: "any" },
]] as const;
