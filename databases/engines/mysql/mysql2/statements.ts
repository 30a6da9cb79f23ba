import { isDeepStrictEqual } from "node:util";
import { type BoundedCache, boundedCache } from "../../../../internal/bounded_cache.ts";
import { type Fit, NO_COMPARISONS, type ValueFitter } from "../value_fitter.ts";
import type {
  Command,
  Connection,
  Field,
  IntegerType,
  OnReply,
  Statement,
  TypeCast,
} from "./api.ts";
import { changesMeaning, startOfFinalRead, withLiterals } from "../sql_text.ts";
import {
  isTextType,
  JSON_TYPE,
  roundedFloat,
  TRUSTED_FOR,
  UNTYPED,
  type Value,
} from "../values.ts";

/** What the connections of one pool have in common. */
export interface StatementOptions {
  readonly fitter: ValueFitter;
  readonly integer: IntegerType;
  readonly cacheSize: number;
}

/** Sends a statement. Without a callback, its command reports the rows as they come. */
export type Send = (onReply?: OnReply) => Command;

interface Prepared {
  readonly statement: Statement;
  /** It is outdated with this, since MySQL converts values to the types of the time. */
  readonly fit: Fit;
  /** The type of the values that each placeholder has had. */
  readonly types: (string | undefined)[];
}

/** The server is at `max_prepared_stmt_count`, which all its clients share. */
const TOO_MANY_STATEMENTS = 1461;
/** Text that reads the same after MySQL has made a number or a time of it. */
const NUMBER_OR_TIME =
  /^(?:-?(?:0|[1-9]\d*)|\d{4}-\d\d-\d\d|(?:\d{4}-\d\d-\d\d )?\d\d:\d\d:\d\d)(?:\.\d+)?$/;

/** Gets the statements of one connection ready to send, and keeps those that it prepared. */
export class Mysql2Statements {
  readonly #connection: Connection;
  readonly #options: StatementOptions;
  readonly #prepared: BoundedCache<Prepared>;
  /** That of the last statement. */
  #fit = NO_COMPARISONS;

  constructor(connection: Connection, options: StatementOptions) {
    this.#connection = connection;
    this.#options = options;
    this.#prepared = boundedCache(options.cacheSize, {
      onEvict: ({ statement }) => statement.close(),
    });
  }

  /** With `askAgain`, no type is taken on trust. */
  async ready(sql: string, values: Value[], askAgain = false): Promise<Send> {
    const fit = this.#fit = await this.#options.fitter.fit(sql, values, this.#describe, askAgain);
    const known = askAgain ? undefined : this.#prepared.get(sql);
    if (known?.fit === fit && fits(known, values)) return this.#executing(known.statement, values);

    const outdatesOthers = changesMeaning(sql);
    if (outdatesOthers) {
      this.#prepared.clear();
      this.#options.fitter.clear();
    }
    // A read is prepared even without values, since only then does a FLOAT come with all its digits.
    if (values.length === 0 && startOfFinalRead(sql) !== 0) {
      return (onReply) => this.#connection.query({ sql }, onReply);
    }
    const statement = await this.#prepare(sql).catch((error) => {
      if (error.errno !== TOO_MANY_STATEMENTS) throw error;
      this.#prepared.clear();
    });
    if (!statement) {
      const options = { sql: withLiterals(sql, values), typeCast: refuseFloats };
      return (onReply) => this.#connection.query(options, onReply);
    }
    const types = values.map((value) => value === null ? undefined : typeof value);
    const execute = this.#executing(statement, values);
    if (!outdatesOthers) this.#prepared.set(sql, { statement, fit, types }, { ttl: TRUSTED_FOR });
    if (this.#prepared.has(sql)) return execute;
    return (onReply) => {
      const command = execute(onReply);
      statement.close();
      return command;
    };
  }

  /** Whether a table's column in the last statement's result has changed its type. */
  showsAlteredColumn(fields: Field[]): boolean {
    if (this.#fit === NO_COMPARISONS) return false;
    const before = this.#fit.resultTypes ??= fields.map(({ columnType }) => columnType);
    return fields.some((field, at) => field.columnType !== before[at] && field.orgTable !== "");
  }

  /** Forgets all types. Returns whether the last statement's values met others than were trusted. */
  async wasMisfitted(sql: string, values: Value[]): Promise<boolean> {
    const { fitter } = this.#options;
    fitter.clear();
    const { types } = await fitter.fit(sql, values.slice(), this.#describe);
    return !isDeepStrictEqual(types, this.#fit.types);
  }

  /** Has SQL prepared anew when it next runs. Returns whether it was kept. */
  forget(sql: string): boolean {
    return this.#prepared.delete(sql);
  }

  #executing(statement: Statement, values: Value[]): Send {
    return (onReply) => statement.execute(values.map(this.#bind), onReply);
  }

  /** mysql2 would send a number as a double and a bigint as text, and both lose digits in sums. */
  readonly #bind = (value: Value): unknown => {
    if (typeof value !== "bigint") return value;
    const { integer } = this.#options;
    if (BigInt.asIntN(64, value) === value) return integer(value);
    return BigInt.asUintN(64, value) === value ? integer.unsigned(value) : String(value);
  };

  readonly #describe = async (sql: string): Promise<number[]> => {
    const statement = await this.#prepare(sql);
    statement.close();
    return statement.parameters.map(({ columnType }) => columnType);
  };

  #prepare(sql: string): Promise<Statement> {
    return new Promise((resolve, reject) => {
      this.#connection.prepare(
        sql,
        (error, statement) => error ? reject(error) : resolve(statement),
      );
    });
  }
}

/**
 * Whether a kept statement would take the values as a new one does. MySQL converts a value to the
 * type that its placeholder once had: after a number, or while its column was an integer, it would
 * store "00501" as 501.
 */
function fits({ statement, types }: Prepared, values: Value[]): boolean {
  return values.every((value, at) => {
    if (value === null) return true;
    const type = typeof value;
    if ((types[at] ??= type) !== type) return false;
    if (typeof value !== "string") return true;
    const { columnType } = statement.parameters[at];
    return columnType === UNTYPED || columnType === JSON_TYPE || isTextType(columnType) ||
      NUMBER_OR_TIME.test(value);
  });
}

const refuseFloats: TypeCast = ({ name, type }, next) => {
  if (type !== "FLOAT") return next();
  throw roundedFloat(name, "the server is at its max_prepared_stmt_count");
};
