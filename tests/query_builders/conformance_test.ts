import assert from "node:assert/strict";
import {
  ConditionFactory,
  type DialectName,
  Expression,
  InvalidQueryException,
  ParamType,
  type Query,
} from "../../query_builders/mod.ts";
import fixture from "../fixtures/query_builders.json" with { type: "json" };
import { BUILDERS } from "./support.ts";

interface Case {
  name: string;
  dialect: DialectName;
  calls: [method: string, ...args: unknown[]][];
  sql?: string;
  values?: unknown;
  error?: boolean;
}

const TYPES: Record<string, ParamType> = {
  int: ParamType.Int,
  str: ParamType.Str,
  bool: ParamType.Bool,
  null: ParamType.Null,
};

/** Where a method takes a type as an argument of its own. */
const TYPE_POSITIONS: Record<string, number> = {
  addNamedPlaceholderValue: 2,
  addUnnamedPlaceholderValue: 1,
  between: 3,
  notBetween: 3,
};

function call(target: object, method: string, args: unknown[]): object {
  const decoded = args.map((arg, index) =>
    index === TYPE_POSITIONS[method] ? TYPES[arg as string] : decode(arg)
  );
  return Reflect.get(target, method).apply(target, decoded);
}

function mapValues<T>(source: object, change: (value: T) => unknown): unknown {
  if (Array.isArray(source)) return source.map(change);
  return Object.fromEntries(Object.entries(source).map(([key, value]) => [key, change(value)]));
}

function decode(json: unknown): unknown {
  if (typeof json !== "object" || json === null) return json;
  const { $typed, $condition, $expression, args = [] } = json as {
    $typed?: [unknown, string];
    $condition?: string;
    $expression?: string;
    args?: unknown[];
  };
  if ($typed) return [$typed[0], TYPES[$typed[1]]];
  if ($condition) return call(new ConditionFactory(), $condition, args);
  if ($expression) return new Expression($expression, ...args.map(decode));
  return mapValues(json, decode);
}

for (const { name, dialect, calls, sql, values, error } of fixture as unknown as Case[]) {
  Deno.test(`conformance: ${name}`, () => {
    const build = () =>
      calls.reduce<object>(
        (target, [method, ...args]) => call(target, method, args),
        BUILDERS[dialect],
      ) as Query;
    // Another vendor's clause is not a method at all.
    if (error) {
      return assert.throws(build, /-on-postgresql/.test(name) ? TypeError : InvalidQueryException);
    }
    const query = build();
    assert.equal(query.getSql(), sql);
    assert.deepEqual(mapValues<unknown[]>(query.getParameters(), ([value]) => value), values);
  });
}
