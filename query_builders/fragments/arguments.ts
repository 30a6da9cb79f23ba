import { isFragment, type Sql, type SqlFragment } from "./fragment.ts";
import { describe, InvalidQueryException } from "../invalid_query_exception.ts";
import { isTypedValue, ParamType, whyUnbindable } from "../param_type.ts";

// Arguments are checked at the call that passes them, where the stack trace is of use.

/** The error for a wrong argument. */
export function cannotUse(given: unknown, role: string, advice: string): InvalidQueryException {
  return new InvalidQueryException(`Cannot use ${describe(given)} as ${role}: ${advice}`);
}

/** Whether a fragment is a whole query, the only kind that can change. */
export function isQuery(fragment: unknown): fragment is SqlFragment & { clone(): SqlFragment } {
  return isFragment(fragment) && "clone" in fragment;
}

/** Checks a piece of SQL. A sub-query is copied, so later changes to it do not reach its parent. */
export function toSql(given: unknown, role: string): Sql {
  if (typeof given === "string" && given.trim()) return given;
  if (isFragment(given)) return isQuery(given) ? given.clone() : given;
  throw cannotUse(given, role, "pass SQL text, an expression or a query");
}

/** Checks an alias, which may be empty. */
export function toAlias(given: unknown): Sql {
  return given === "" ? given : toSql(given, "an alias");
}

/** Checks a value to bind, and pairs it with its type if one is given. */
export function toBound(given: unknown, owner: unknown, type?: ParamType): unknown {
  const fault = whyUnbindable(given);
  if (fault) {
    const whose = typeof owner === "string" ? `The value for ${describe(owner)}` : "A value";
    throw new InvalidQueryException(`${whose} ${fault}, so it cannot be bound`);
  }
  if (type !== undefined && !ParamType.is(type)) {
    throw cannotUse(type, "a type", "pass a ParamType");
  }
  if (isTypedValue(given)) return [given[0], type ?? given[1]];
  return type ? [given, type] : given;
}

/** Checks what stands in a value's place: a value to bind, or a fragment. */
export function toValue(given: unknown, owner: unknown, type?: ParamType): unknown {
  return isFragment(given) ? toSql(given, "a value") : toBound(given, owner, type);
}

/** Checks the operand of LIMIT or OFFSET. */
export function toRowCount(given: unknown, role: string): number | string {
  if (typeof given === "number" && Number.isSafeInteger(given) && given >= 0) return given;
  if (typeof given === "bigint" && given >= 0n && given < 2n ** 63n) return String(given);
  if (typeof given === "string" && /^(\?|:[\p{L}_][\p{L}\p{N}_]*)$/u.test(given)) return given;
  throw cannotUse(given, role, `pass a whole number from 0, "?" or ":name"`);
}
