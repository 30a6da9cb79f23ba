import type { Dialect } from "../../query_builders/dialect.ts";
import type { Parameters } from "../connecting/parameters.ts";
import type {
  ConstraintDetails,
  ConstraintViolationException,
  DatabaseException,
} from "../database_exception.ts";
import type { DriverName, DriverOptions, IDriver, IDriverSession } from "../driver.ts";
import type { CatalogReader } from "../schema/catalog.ts";

/** The database that a URL names. */
export interface Target {
  /** The URL's parameters, of which `connect` reads those for the pool. */
  readonly parameters: Readonly<Parameters>;
  /** The absolute path of an embedded database's file. */
  readonly filePath: string | null;
  driver(options: DriverOptions): IDriver;
  /** A read-only connection to an embedded database, which reads while the writer is busy. */
  reader?(options: DriverOptions): IDriver;
}

/** All that differs between SQL engines in this package. */
export interface Engine {
  /** The engine's name in messages. */
  readonly title: string;
  readonly dialect: Dialect;
  /** Reads its tables, for `readSchema`. */
  readonly catalog: CatalogReader;
  /** The schemes of its URLs, in lower case. */
  readonly schemes: readonly string[];
  /** Its drivers, the default first. */
  readonly drivers: readonly DriverName[];
  /** The options of `connect` that only this engine has. They are passed to `locate`. */
  readonly options?: readonly string[];
  /** Whether it runs in this process, with one writer, no replicas and no connection to lose. */
  readonly embedded: boolean;
  /** Reads a URL that has one of the `schemes`, for one of the `drivers`. `given` overrides its parameters. */
  locate(url: string, driver: DriverName, given?: Parameters): Target;
  /** The one or two statements that begin a transaction. `isolation` is its SQL clause, if any. */
  begin(isolation?: string): string[];
  /** Whether one masked statement would commit the open transaction, as MySQL's DDL does. */
  commitsImplicitly?(statement: string): boolean;
  /** Whether one masked statement leaves a setting, a lock or a temporary table in its session. */
  changesSession?(statement: string): boolean;
  /** Whether a statement that ended the transaction committed it. */
  committedImplicitly?(sql: string, error?: unknown): boolean;
  /** Whether SQL that is cancelled may answer as if it had finished, as MySQL's `SLEEP` does. */
  hidesCancel?(sql: string): boolean;
  /** The class for an error, if there is one more exact than `DatabaseException`. */
  exceptionFor(code: string, message: string): typeof DatabaseException | undefined;
  /** What a driver's error says of the constraint that a write broke. */
  constraintOf(error: Error): ConstraintDetails;
  /** Looks up what the error of a repeated key leaves out, on the session that it came from. */
  findUniqueKey?(
    session: IDriverSession,
    violation: ConstraintViolationException,
  ): Promise<ConstraintDetails>;
  /** Whether a long read on this connection would keep all others from writing. */
  readBlocksWriters?(session: IDriverSession): Promise<boolean>;
  /** Makes a replica's session read-only, since a SELECT may call a function that writes. */
  refuseWrites?(session: IDriverSession): unknown;
  /** Whether a read that failed on a replica should be tried on the primary. */
  needsPrimary(error: DatabaseException): boolean;
}
