import { dialects } from "../../../query_builders/dialects.ts";
import * as errors from "../../database_exception.ts";
import type { Engine } from "../engine.ts";
import { constraintOf } from "./constraint_of.ts";
import { locate } from "./locate.ts";
import { postgresqlCatalog } from "./read_schema.ts";

const CODES = new Map([
  [errors.UniqueViolationException, ["23505"]],
  [errors.ForeignKeyViolationException, ["23001", "23503"]],
  [errors.NotNullViolationException, ["23502"]],
  [errors.CheckViolationException, ["23514"]],
  [errors.DeadlockException, ["40P01"]],
  [errors.SerializationException, ["40001"]],
  [errors.LockTimeoutException, ["55P03"]],
  [errors.TransactionException, ["25P02"]],
]);
const READ_ONLY = "25006";

export const postgresql: Engine = {
  title: "PostgreSQL",
  dialect: dialects.postgresql,
  schemes: ["postgres", "postgresql"],
  drivers: ["postgres", "deno-postgres"],
  catalog: postgresqlCatalog,
  embedded: false,
  errorsAbortTransaction: true,
  locate,
  begin: (isolation) => [isolation ? `BEGIN ${isolation}` : "BEGIN"],
  exceptionFor: (code) => [...CODES].find(([, codes]) => codes.includes(code))?.[0],
  constraintOf,
  needsPrimary: ({ code }) => code === READ_ONLY,
};
