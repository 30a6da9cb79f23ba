import type { CellKind } from "../../../databases/engines/describing.ts";
import { type Cell, either, isOnly, orNull, strict, UNKNOWN } from "./cell.ts";
import type { Rules } from "./rules.ts";

// MySQL's functions give NULL in more cases than are listed here. There the server has to agree.

/** What a function gives for its arguments. */
type Outcome = (args: readonly Cell[], rules: Rules) => Cell;

/** The result of arithmetic. On SQLite that is a number, whatever the operands are. */
export const arithmetic: Outcome = (args, rules) => {
  const operands = either(args);
  if (!operands.kinds && !rules.isLooselyTyped) return { nullable: operands.nullable };
  if (isOnly(operands, "integer")) return strict("integer", args);
  return strict(isOnly(operands, "integer", "float") ? "float" : "bigint", args);
};

const always = (kind: CellKind): Outcome => () => strict(kind, []);
const unlessNull = (kind: CellKind): Outcome => (args) => strict(kind, args);
const mayFail = (kind: CellKind): Outcome => () => strict(kind, [UNKNOWN]);

/** SQLite gives NULL for text that is not a number. */
const ofNumber: Outcome = (args, rules) => {
  const result = arithmetic(args, rules);
  return rules.isLooselyTyped && !isOnly(either(args), "integer", "bigint", "float")
    ? orNull(result)
    : result;
};

/** For bytes, SQLite gives bytes or NULL. On PostgreSQL, the bound of a range may be NULL. */
const ofText: Outcome = (args) => isOnly(args[0], "text", "time") ? strict("text", args) : UNKNOWN;

const coalesce: Outcome = (args) => ({ ...either(args), nullable: args.every((a) => a.nullable) });

const SCALARS = table({
  "coalesce ifnull": coalesce,
  "nullif": ([first]) => orNull(first),
  "iif if": ([, ...results]) => results.length === 2 ? either(results) : UNKNOWN,
  "min max least greatest": either,
  "abs": arithmetic,
  "round": (args, rules) => rules.isLooselyTyped ? strict("float", args) : arithmetic(args, rules),
  "ceil ceiling floor trunc": ofNumber,
  "lower upper": (args, rules) => rules.isLooselyTyped ? strict("text", args) : ofText(args, rules),
  "substr substring replace": ofText,
  "trim ltrim rtrim btrim lpad rpad left right initcap md5 hex": unlessNull("text"),
  "length char_length character_length octet_length instr strpos": unlessNull("integer"),
  "concat typeof quote current_date current_time": always("text"),
  "concat_ws": ([separator]) => strict("text", [separator]),
  "now current_timestamp localtimestamp": always("time"),
  "gen_random_uuid": always("other"),
  "date_trunc": unlessNull("other"),
  "json_object json_array json_build_object jsonb_build_object": always("text"),
  "date time strftime printf format to_char date_format json json_type": mayFail("text"),
  "datetime": mayFail("time"),
  "unixepoch sign unicode json_array_length": mayFail("integer"),
  "julianday sqrt pow power exp ln log log10 log2": mayFail("float"),
  "random": always("bigint"),
  "row_number rank dense_rank": always("integer"),
  "ntile": unlessNull("integer"),
  "percent_rank cume_dist": always("float"),
  "lag lead": ([value, , fallback = value]) => orNull(either([value, fallback])),
  "first_value last_value nth_value": ([value]) => orNull(value),
});

/** The aggregates that give a value for no rows too. */
const TOTALS = table({
  "count grouping": always("integer"),
  "total": always("float"),
  "json_group_array json_group_object": always("text"),
});

/** What the others give for one row or more. All of SQLite's and MySQL's are named. */
const AGGREGATES = table({
  "min max": ([value]) => value,
  "sum": arithmetic,
  "avg": (args, rules) => rules.isLooselyTyped ? strict("float", args) : arithmetic(args, rules),
  "group_concat string_agg": ([value]) => strict("text", [value]),
  "bool_and bool_or every": unlessNull("other"),
  "array_agg": ([item]) => ({
    nullable: false,
    kinds: item.kinds && !item.kinds.includes("list") ? ["list"] : undefined,
  }),
  "json_agg jsonb_agg": () => ({ nullable: false }),
  "median percentile percentile_cont percentile_disc": mayFail("float"),
  "jsonb_group_array jsonb_group_object json_arrayagg json_objectagg st_collect": () => UNKNOWN,
  "bit_and bit_or bit_xor std stddev stddev_pop stddev_samp variance var_pop var_samp": () =>
    UNKNOWN,
});

export function isAggregate(name: string, argumentCount: number): boolean {
  // With more arguments, SQLite's min and max are scalar.
  if (name === "min" || name === "max") return argumentCount === 1;
  return TOTALS.has(name) || AGGREGATES.has(name);
}

/** What a built-in function gives. `hasRows` says that an aggregate is certain to get a row. */
export function resultOf(
  name: string,
  args: readonly Cell[],
  rules: Rules,
  hasRows = false,
): Cell {
  if (!isAggregate(name, args.length)) return SCALARS.get(name)?.(args, rules) ?? UNKNOWN;
  if (TOTALS.has(name)) return TOTALS.get(name)!(args, rules);
  const result = AGGREGATES.get(name)!(args, rules);
  return hasRows ? result : orNull(result);
}

function table(outcomes: Record<string, Outcome>): Map<string, Outcome> {
  return new Map(
    Object.entries(outcomes).flatMap(([names, outcome]) =>
      names.split(" ").map((name) => [name, outcome])
    ),
  );
}
