import { describe, InvalidQueryException } from "./invalid_query_exception.ts";
import type { ValueRules } from "./schema/value_rules.ts";

/** The supported engines. MariaDB counts as `mysql`. */
export type DialectName = "postgresql" | "mysql" | "sqlite";

/** What an engine can do, and how its SQL is written. Each engine's folder has one. */
export interface Dialect {
  /** The engine. */
  readonly name: DialectName;
  /** Its name in a message. */
  readonly title: string;
  /** The most values that one statement can bind. */
  readonly maxParameters: number;
  /** The driver's placeholder for the value at a position, counted from 1. */
  placeholder(position: number): string;
  /** Quotes one name so that it is never read as SQL. */
  quoteIdentifier(name: string): string;
  /** The character around a quoted name. */
  readonly nameQuote: string;
  /** The words, in lower case, that fail or mean something else as a bare name. */
  readonly reservedWords: ReadonlySet<string>;
  /**
   * The text with comments turned into spaces, and strings and quoted names into runs of `'`. What
   * a search finds in the result is SQL code at the same place in the text.
   */
  mask(text: string): string;
  /** Finds placeholders. SQLite would bind NULL to one of its own, so those are found too. */
  readonly marks: RegExp;
  /** Whether the driver takes `$1` in place of `?`. Then `?` is an operator, written `??`. */
  readonly numbersPlaceholders: boolean;
  /** Stands before an OFFSET that has no LIMIT. */
  readonly noLimit: string;
  /** Whether a union's operand may stand in parentheses. If not, it becomes a derived table. */
  enclosesUnionOperand(hasWith: boolean): boolean;
  /** Whether an insert may give its table an alias. */
  readonly hasInsertAlias: boolean;
  /** Whether a row without columns is `DEFAULT VALUES`. If not, it is `() VALUES ()`. */
  readonly hasDefaultValues: boolean;
  /** Whether an upsert is `ON CONFLICT`. If not, it is `ON DUPLICATE KEY UPDATE`. */
  readonly hasOnConflict: boolean;
  /** Whether `ON CONFLICT` straight after a SELECT would be read as a join's condition. */
  readonly needsWhereBeforeUpsert: boolean;
  /** Whether a delete with an alias or other tables must list its own table in USING. */
  readonly deletesThroughUsing: boolean;
  /** @internal How it stores and compares values. */
  readonly values: ValueRules;
  /** The error codes for a value that its column cannot hold. */
  readonly wrongTypeCodes: readonly string[];
  /** Whether NULL comes after every value in an ascending order. */
  readonly sortsNullsLast: boolean;
  /** The clause that locks the selected rows as an update would, after a space. It may be empty. */
  readonly rowLock: string;
  /** The clause for the lock that a new reference takes on its parent, if that stops any update. */
  readonly referenceLock?: string;
  /** Whether decimals are stored and computed as floats. */
  readonly storesDecimalsAsFloats: boolean;
  /** Whether ORDER BY takes `NULLS FIRST` and `NULLS LAST`. */
  readonly hasNullsOrder: boolean;
  /** Whether times are stored as text, which may have more than one form. */
  readonly storesTimesAsText: boolean;
  /** The current time to the millisecond or better, in the form in which a bound date is stored. */
  readonly now: string;
  /** The name of the 8-byte float in a CAST. */
  readonly floatType: string;
  /** Whether `DEFAULT` may stand in a list of VALUES. */
  readonly hasDefaultKeyword: boolean;
  /** Whether a delete takes ORDER BY and LIMIT. */
  readonly hasDeleteLimit: boolean;
  /** Whether a rollback undoes DDL. */
  readonly hasTransactionalDdl: boolean;
  /** Whether an update takes RETURNING. */
  readonly hasUpdateReturning: boolean;
}

const RESERVED_EVERYWHERE = `
  all and as case check collate constraint create current_date current_time current_timestamp
  default distinct else except false foreign from group having in intersect into is join limit not
  null on or order primary references returning select table then to true union unique using when
  where with`;

/** An engine's reserved words, with those that every engine has. */
export function reserved(words: string): ReadonlySet<string> {
  return new Set(`${RESERVED_EVERYWHERE} ${words}`.trim().split(/\s+/));
}

/** Refuses a name that cannot be quoted. A NUL would cut the statement short. */
export function checkName(name: string): string {
  if (typeof name === "string" && name !== "" && !name.includes("\0")) return name;
  throw new InvalidQueryException(`Cannot use ${describe(name)} as a name`);
}

/** Adds the methods that follow from an engine's rules. */
export function defineDialect(rules: Omit<Dialect, "placeholder" | "quoteIdentifier">): Dialect {
  const { numbersPlaceholders, nameQuote: quote } = rules;
  return {
    ...rules,
    placeholder: (position) => numbersPlaceholders ? `$${position}` : "?",
    quoteIdentifier: (name) => quote + checkName(name).replaceAll(quote, quote + quote) + quote,
  };
}
