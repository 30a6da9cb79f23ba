import type { CellKind } from "../../../databases/engines/describing.ts";
import { type Cell, either, isOnly, NULL, orNull, strict, UNKNOWN } from "./cell.ts";
import { arithmetic, isAggregate, resultOf } from "./functions.ts";
import type { Scope } from "./scope.ts";
import {
  type Call,
  type DataType,
  type Expr,
  kindOf,
  type Literal,
  literalOf,
  type Query,
  referenceOf,
  wordsOf,
} from "./tree.ts";

/** Where an expression stands. */
export interface Surroundings {
  readonly scope: Scope;
  /** Whether the query gives a row even for no rows, as one that aggregates without groups does. */
  readonly mayBeEmpty: boolean;
  /** The value of a sub-query. */
  readonly valueOf: (query: Query) => Cell;
}

const COMPARES = /^(?:Eq|NotEq|Lt|LtEq|Gt|GtEq|And|Or)$/;
const NEVER_NULL = /^(?:Exists|Is(?:Not)?(?:Null|True|False|Unknown|DistinctFrom))$/;

/** A product of integers may outgrow a `number`, unless one is a constant up to this. */
const SMALL_FACTOR = 10_000;

/** What SQLite's CAST gives for a type's name. Other names give an integer or a float. */
const CASTS: [RegExp, CellKind][] = [
  [/bigint|int8/i, "bigint"],
  [/int/i, "integer"],
  [/char|clob|text/i, "text"],
  [/blob/i, "bytes"],
  [/real|floa|doub/i, "float"],
];

/** What is certain of an expression's values. A form that is not listed here may give anything. */
export function inferExpression(expr: Expr, around: Surroundings): Cell {
  const { scope, scope: { rules } } = around;
  const infer = (inner: Expr) => inferExpression(inner, around);
  const all = (...list: (Expr | undefined)[]) => list.flatMap((each) => each ? [infer(each)] : []);

  const reference = referenceOf(expr);
  if (reference) {
    const { nullable, kinds, choices } = scope.find(reference) ?? UNKNOWN;
    return { nullable: nullable || around.mayBeEmpty, kinds, choices };
  }
  if (expr.Value) return expr.Value.value === "Null" ? NULL : ofLiteral(expr.Value.value);
  if (expr.Nested) return infer(expr.Nested);
  if (expr.Collate) return infer(expr.Collate.expr);
  if (expr.Subquery) return around.valueOf(expr.Subquery);
  if (expr.Function) return ofCall(expr.Function, around);
  if (expr.BinaryOp) return ofOperator(expr.BinaryOp, around);
  if (expr.UnaryOp) {
    const { op, expr: operand } = expr.UnaryOp;
    if (op === "Plus") return infer(operand);
    if (op === "Minus") return arithmetic(all(operand), rules);
    return op === "Not" ? strict("integer", all(operand)) : UNKNOWN;
  }
  if (NEVER_NULL.test(kindOf(expr))) return strict("integer", []);
  if (expr.Between) {
    return strict("integer", all(expr.Between.expr, expr.Between.low, expr.Between.high));
  }
  const like = expr.Like ?? expr.ILike;
  if (like) {
    const result = strict("integer", all(like.expr, like.pattern));
    return like.any || like.escape_char ? orNull(result) : result;
  }
  if (expr.In) {
    const { expr: operand, target: { List } } = expr.In;
    return strict("integer", List ? all(operand, ...List) : [UNKNOWN]);
  }
  if (expr.Case) {
    const { conditions, else_result } = expr.Case;
    const results = all(...conditions.map(({ result }) => result));
    return either([...results, else_result ? infer(else_result) : NULL]);
  }
  if (expr.Cast) return ofCast(infer(expr.Cast.expr), expr.Cast.data_type, around);
  if (expr.Trim) {
    const { expr: text, trim_what, trim_characters = [] } = expr.Trim;
    return resultOf("trim", all(text, trim_what, ...trim_characters), rules);
  }
  if (expr.Substring) {
    const { expr: text, substring_from, substring_for } = expr.Substring;
    const range = all(substring_from, substring_for);
    const result = resultOf("substr", [infer(text), ...range], rules);
    // PostgreSQL also takes a pattern, which may not match.
    return isOnly(either(range), "integer") ? result : orNull(result);
  }
  const rounded = expr.Ceil ?? expr.Floor;
  if (rounded) return resultOf("floor", all(rounded.expr), rules);
  if (expr.Array) return resultOf("array_agg", [either(all(...expr.Array.elem))], rules, true);
  return /^(?:TypedString|Interval)$/.test(kindOf(expr)) && !rules.isLooselyTyped
    ? strict("other", [])
    : UNKNOWN;
}

/** A function's name in lower case, and its arguments. `*` and a named argument are `undefined`. */
export function partsOf({ name, args }: Call): [name: string, args: (Expr | undefined)[]] {
  return [
    name.map(({ Identifier }) => Identifier.value.toLowerCase()).join("."),
    args.List?.args.map(({ Unnamed }) => Unnamed?.Expr) ?? [],
  ];
}

/** Whether a call makes one value of a group's rows. */
export function aggregates(call: Call): boolean {
  const [name, args] = partsOf(call);
  return !call.over && isAggregate(name, args.length);
}

function ofLiteral(literal: Literal): Cell {
  if (literal.Boolean !== undefined) return strict("integer", []);
  if (literal.SingleQuotedString !== undefined) return strict("text", []);
  if (!literal.Number) return UNKNOWN;
  const [digits] = literal.Number;
  if (/[.e]/i.test(digits)) return strict("float", []);
  // Arithmetic on a large constant soon outgrows a number.
  return strict(Number(digits) < 2 ** 32 ? "integer" : "bigint", []);
}

function ofCall(call: Call, around: Surroundings): Cell {
  const [name, args] = partsOf(call);
  const inner = aggregates(call) ? { ...around, mayBeEmpty: false } : around;
  const cells = args.map((arg) => arg ? inferExpression(arg, inner) : UNKNOWN);
  // A window's default frame holds the current row, and a frame of its own may be empty.
  const window = call.over?.WindowSpec;
  const hasRows = call.over
    ? window !== undefined && !window.window_frame && !window.window_name
    : !around.mayBeEmpty;
  return resultOf(name, cells, around.scope.rules, hasRows && !call.filter);
}

function ofOperator(
  { left, op, right }: NonNullable<Expr["BinaryOp"]>,
  around: Surroundings,
): Cell {
  const { rules } = around.scope;
  const operands = [left, right].map((operand) => inferExpression(operand, around));
  const name = kindOf(op);
  if (COMPARES.test(name)) return strict("integer", operands);
  if (name === "StringConcat") return strict("text", operands);
  const result = arithmetic(operands, rules);
  if (name === "Plus" || name === "Minus") return result;
  const [first, second] = [left, right].map((operand) => Number(literalOf(operand)?.Number?.[0]));
  if (name === "Multiply") {
    const isScaled = first <= SMALL_FACTOR || second <= SMALL_FACTOR;
    return isOnly(result, "integer") && !isScaled ? strict("bigint", operands) : result;
  }
  if (name !== "Divide" && name !== "Modulo") return UNKNOWN;
  return rules.refusesZeroDivisor || second >= 1 ? result : orNull(result);
}

function ofCast(operand: Cell, type: DataType, { scope: { rules } }: Surroundings): Cell {
  const custom = typeof type === "object" && type.Custom?.[0];
  const name = custom ? wordsOf(custom).at(-1)!.value : kindOf(type);
  if (!rules.isLooselyTyped) {
    // JSON is of no known kind, and PostgreSQL may cast its own null to NULL.
    const nullable = operand.nullable || !operand.kinds;
    return { nullable, kinds: /json/i.test(name) ? undefined : ["other"] };
  }
  const kind = CASTS.find(([pattern]) => pattern.test(name))?.[1];
  const isWide = (!kind || kind === "integer") && !isOnly(operand, "integer", "float");
  return strict(isWide ? "bigint" : kind ?? "float", [operand]);
}
