import { dialects } from "../../../query_builders/dialects.ts";
import * as errors from "../../database_exception.ts";
import type { Engine } from "../engine.ts";
import { constraintOf } from "./constraint_of.ts";
import { locate } from "./locate.ts";
import { postgresqlCatalog } from "./read_schema.ts";
import type { PostgresSession } from "./session.ts";

const CODES = new Map<typeof errors.DatabaseException, string[]>([
  [errors.UniqueViolationException, ["23505"]],
  [errors.ForeignKeyViolationException, ["23001", "23503"]],
  [errors.NotNullViolationException, ["23502"]],
  [errors.CheckViolationException, ["23514"]],
  [errors.ConstraintViolationException, ["23000", "23P01"]],
  [errors.ValueRefusedException, ["22001", "22003", "22007", "22008", "22P05"]],
  [errors.QueryCancelledException, ["57014"]],
  [errors.DeadlockException, ["40P01"]],
  [errors.SerializationException, ["40001"]],
  [errors.LockTimeoutException, ["55P03"]],
  [errors.TransactionException, ["25P02"]],
]);
const READ_ONLY = "25006";

/** The statements that leave something in their session, beyond the end of a transaction. */
const SESSION_CHANGES = [
  /^(?:SET(?!\s+(?:LOCAL|CONSTRAINTS|TRANSACTION)\b)|RESET|DISCARD|LISTEN|LOAD)\b/i,
  /^(?:PREPARE(?!\s+TRANSACTION\b)|DECLARE\b.*\bWITH\s+HOLD)\b/is,
  /^CREATE\s+(?:OR\s+REPLACE\s+|GLOBAL\s+|LOCAL\s+)?TEMP(?:ORARY)?\b(?!.*\bON\s+COMMIT\s+DROP)/is,
  /\bINTO\s+TEMP(?:ORARY)?\s+(?!\(|VALUES\b|SELECT\b|DEFAULT\b|AS\b)/i,
  /\bpg_(?:try_)?advisory_lock(?:_shared)?\s*\(/i,
  /\bset_config\s*\((?!(?:[^()]|\([^()]*\))*,\s*true\s*\))/i,
];

export const postgresql: Engine = {
  title: "PostgreSQL",
  dialect: dialects.postgresql,
  schemes: ["postgres", "postgresql"],
  drivers: ["postgres", "deno-postgres"],
  catalog: postgresqlCatalog,
  embedded: false,
  locate,
  begin: (isolation) => [isolation ? `BEGIN ${isolation}` : "BEGIN"],
  changesSession: (statement) => SESSION_CHANGES.some((pattern) => pattern.test(statement)),
  refuseWrites: (session) => (session as PostgresSession).refuseWrites(),
  exceptionFor: (code) => [...CODES].find(([, codes]) => codes.includes(code))?.[0],
  constraintOf,
  needsPrimary: ({ code }) => code === READ_ONLY,
};
