import { dialects } from "../../../query_builders/dialects.ts";
import * as errors from "../../database_exception.ts";
import type { Engine } from "../engine.ts";
import { constraintOf, findUniqueKey } from "./constraint_of.ts";
import { locate } from "./locate.ts";
import { mysqlCatalog } from "./read_schema.ts";
import { changesSession, commitsImplicitly } from "./statement_effects.ts";

const CODES = new Map([
  [errors.UniqueViolationException, ["1022", "1062", "1169", "1586"]],
  [errors.ForeignKeyViolationException, ["1216", "1217", "1451", "1452"]],
  [errors.NotNullViolationException, ["1048", "1263", "1364"]],
  [errors.CheckViolationException, ["3819", "4025"]],
  [errors.ValueRefusedException, ["1264", "1292", "1366", "1406"]],
  [errors.DeadlockException, ["1213"]],
  [errors.SerializationException, ["1020"]],
  [errors.LockTimeoutException, ["1205", "3572"]],
  // The server's own time limits: MariaDB's max_statement_time, and MySQL's max_execution_time.
  [errors.QueryCancelledException, ["1969", "3024"]],
]);
const READ_ONLY = ["1290", "1792", "1836"];
const DATA_STATEMENT = /^[\s(]*(?:SELECT|WITH|INSERT|REPLACE|UPDATE|DELETE|CALL)\b/i;
const ENDS_BY_HAND = /(?:^|;)\s*(?:COMMIT|ROLLBACK)\b/i;

export const mysql: Engine = {
  title: "MySQL",
  dialect: dialects.mysql,
  schemes: ["mysql", "mariadb"],
  drivers: ["mysql", "deno_mysql"],
  options: ["allowPublicKeyRetrieval", "serverPublicKey"],
  catalog: mysqlCatalog,
  embedded: false,
  locate,
  begin: (isolation) => isolation ? [`SET TRANSACTION ${isolation}`, "BEGIN"] : ["BEGIN"],
  refuseWrites: (session) => session.run("SET SESSION TRANSACTION READ ONLY", []),
  changesSession,
  commitsImplicitly,
  committedImplicitly(sql, error) {
    const rolledBack = error instanceof errors.DeadlockException ||
      error instanceof errors.SerializationException ||
      error instanceof errors.LockTimeoutException;
    if (rolledBack) return false;
    const code = dialects.mysql.mask(sql);
    if (error instanceof errors.DatabaseException && DATA_STATEMENT.test(code)) return false;
    return !ENDS_BY_HAND.test(code);
  },
  hidesCancel: (sql) => /^\s*(?:SELECT|DO)\b[^]*\b(?:SLEEP|BENCHMARK)\s*\(/i.test(sql),
  exceptionFor(code, message) {
    // A builder's upsert has no other way to raise an error than to overflow a number.
    if (code === "1690" && message.includes("Duplicate entry for another unique key")) {
      return errors.UniqueViolationException;
    }
    return [...CODES].find(([, codes]) => codes.includes(code))?.[0];
  },
  constraintOf,
  findUniqueKey,
  needsPrimary: ({ code = "" }) => READ_ONLY.includes(code),
};
