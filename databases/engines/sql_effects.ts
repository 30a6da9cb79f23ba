import type { Dialect } from "../../query_builders/dialect.ts";
import type { Engine } from "./engine.ts";

/** What some SQL does, as far as its text shows. */
export interface SqlEffects {
  /** Whether it is a plain read, which any session can answer. When in doubt, it is not. */
  readonly isRead: boolean;
  /** Whether it holds more than one statement. */
  readonly isScript: boolean;
  /** Whether it changes rows or the schema. */
  readonly writes: boolean;
  /** Whether it commits a transaction that is open, by saying so or implicitly. */
  readonly commits: boolean;
  /** Whether it leaves a setting, a lock or a temporary table in its session. */
  readonly changesSession: boolean;
}

const READS = /^[\s(]*(?:SELECT|WITH|VALUES|TABLE)\b/i;
const WRITES_OR_LOCKS =
  /\b(?:INSERT|UPDATE|DELETE|MERGE|INTO|SHARE|(?:NEXT|PREVIOUS)\s+VALUE)\b|;\s*\S|:=/i;
/** Functions that change the server, or answer for the session that calls them. */
const SESSION_FUNCTIONS =
  /\b(?:(?:next|set|curr|last)val|last_insert_(?:row)?id|(?:total_)?changes|\w+_locks?|pg_(?:try_)?advisory\w+|pg_notify|set_config)\s*\(/i;
const STORES_NOTHING = /^(?:BEGIN$|BEGIN\s+ISOLATION|START|ROLLBACK|SET|SHOW)\b/i;

export function effectsOf(engine: Engine, sql: string): SqlEffects {
  const code = engine.dialect.mask(sql);
  const statements = code.split(";").map((statement) => statement.trim()).filter(Boolean);
  const commits = (statement: string) =>
    /^COMMIT\b/i.test(statement) || engine.commitsImplicitly?.(statement);
  return {
    isRead: READS.test(code) && !WRITES_OR_LOCKS.test(code) && !SESSION_FUNCTIONS.test(code),
    isScript: statements.length > 1,
    writes: statements.some((statement) => !selects(statement) && !STORES_NOTHING.test(statement)),
    // A later END may close the body of a trigger or a function.
    commits: /^\s*END\b/i.test(code) || statements.some(commits),
    changesSession: statements.some((statement) => engine.changesSession?.(statement)),
  };
}

/** Whether SQL is one SELECT that changes no rows. It may lock them. */
export function isSelect(dialect: Dialect, sql: string): boolean {
  return selects(dialect.mask(sql));
}

function selects(masked: string): boolean {
  const code = masked.replace(/\bFOR\s+(?:NO\s+KEY\s+)?UPDATE\b/gi, "");
  return READS.test(code) && !/(?<!\.)\b(?:UPDATE|DELETE|INTO)\b|;\s*[^\s;]/i.test(code);
}
