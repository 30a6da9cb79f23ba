import { LONGEST_WAIT } from "../../connecting/parameters.ts";
import type { ServerSettings } from "../../connecting/server_url.ts";
import { nodeTls } from "../../connecting/tls.ts";
import { cannotConnect } from "../../database_exception.ts";
import type { DriverOptions, IDriver, Row } from "../../driver.ts";
import { loadPostgres, type postgres } from "../deps.ts";
import { repeatedNameIn } from "../values.ts";
import { passwordFor, passwordNeeded, readVariable } from "./environment.ts";
import { type Prepared, PreparedStatements } from "./prepared_statements.ts";
import { type Client, PostgresSession, type Reply } from "./session.ts";
import { PIN_STATEMENT } from "./settings.ts";
import { decoderFor, type Parameter } from "./values.ts";

type Query = postgres.PendingQuery<Row[]>;
type Rows = postgres.RowList<Row[]>;

/** The type that leaves the choice to the server. For a value without one, the library asks first. */
const UNKNOWN = 705;
const BYTEA = 17;
/** How a statement that once ran fails after a schema change: by its result, a name, a value or a type. */
const MAY_BE_STALE = /^(?:0A000|26000|42...|2200[378]|22P02|XX000)$/;
const SERIALIZATION_FAILURE = "40001";
const TURNED_AWAY = "the server closed the connection, or has too many clients";
const NAME_OF = "SELECT name FROM pg_prepared_statements WHERE statement = $1 AND NOT from_sql";

/** The adapter for PostgreSQL through postgres.js. Its own pool and transactions are not used. */
export function postgresJsDriver(server: ServerSettings, options: DriverOptions): IDriver {
  const driver: IDriver = {
    address: server.address,
    codeOf: (error) => (error as { code?: string }).code,
    async open() {
      const client = new PostgresJsClient(await loadPostgres(), server, options);
      return await PostgresSession.open(client, { driver, server, timeout: options.timeout })
        .catch((error) => Promise.reject(client.wasTurnedAway ? new Error(TURNED_AWAY) : error));
    },
  };
  return driver;
}

export class PostgresJsClient implements Client {
  readonly pipelines = true;
  lost = false;
  wasTurnedAway = false;
  pid: number | undefined;
  readonly #sql: postgres.Sql;
  readonly #prepared: PreparedStatements;
  /** Statements to drop, outside a transaction: a failure would end that. */
  readonly #unused: Prepared[] = [];
  #running: Query | undefined;

  constructor(create: typeof postgres, server: ServerSettings, options: DriverOptions) {
    const onclose = () => this.lost = true;
    // The library would try a server that hangs up again and again, until the time is up.
    const backoff = (attempts: number) => {
      if (attempts > 1) {
        this.wasTurnedAway = true;
        queueMicrotask(() => this.close());
      }
      return 0;
    };
    const settings = { ...settingsFor(server, options), onclose, backoff };
    this.#sql = withoutHomeFolder(() => create(settings));
    this.#prepared = new PreparedStatements(
      options.statementCacheSize,
      (prepared) => this.#unused.push(prepared),
    );
  }

  send(sql: string, values: Parameter[] = []): Promise<Reply> {
    if (sql === "BEGIN" || sql.startsWith("BEGIN ISOLATION")) this.#dropUnused();
    return this.#query(sql, values, false).then(this.#reply, fail);
  }

  sendPrepared(sql: string, values: Parameter[], inTransaction: boolean): Promise<Reply> {
    const prepared = this.#prepared.get(sql, values);
    if (!prepared) return this.send(sql, values);
    if (!inTransaction) this.#dropUnused();
    const query = this.#query(prepared.text, values, true);
    return query.then((rows) => {
      const { name, types } = rows.statement;
      prepared.name = name;
      // The server's choice of types shows only in a run for which it parsed the statement.
      if (!types.includes(UNKNOWN)) prepared.types = types;
      return this.#reply(rows);
    }, (error) => {
      const isPipelined = this.#running !== query;
      // A parameter may have a domain, with its checks, that the column no longer has.
      const mayBeStale = MAY_BE_STALE.test(error.code) || !!error.data_type_name;
      if (!prepared.types) this.#prepared.delete(sql);
      else if (mayBeStale && (inTransaction || isPipelined)) this.#prepared.clear();
      // It has not run. The library would parse it again itself, but only if nothing followed it.
      if (mayBeStale && isPipelined) return this.send(sql, values);
      if (mayBeStale && inTransaction && prepared.types) error.code = SERIALIZATION_FAILURE;
      return fail(error);
    });
  }

  sendPinned(sql: string, values: Parameter[]): Promise<Reply> {
    const query = this.#query(sql, values, false);
    return this.#sql.batch([this.#sql.unsafe(PIN_STATEMENT), query])
      .then(([, rows]) => this.#reply(rows), fail);
  }

  /** Has the server parse a statement, and no more. Unlike PREPARE, this takes any kind. */
  describe(sql: string): Promise<postgres.Statement> {
    return this.#sql.unsafe(sql).describe();
  }

  forgetPrepared(areGone: boolean): void {
    this.#prepared.clear();
    if (areGone) this.#unused.length = 0;
  }

  async cancel(): Promise<void> {
    await this.#running?.cancel();
  }

  close(): Promise<void> {
    return this.#sql.end({ timeout: 0 });
  }

  #dropUnused(): void {
    while (this.#unused.length > 0) {
      const prepared = this.#unused.pop()!;
      if (prepared.name) this.#sql.unsafe(`DEALLOCATE "${prepared.name}"`).catch(() => {});
      else this.#dropLater(prepared);
    }
  }

  /** The library tells a statement's name only after a run that succeeds, so the server is asked. */
  #dropLater(prepared: Prepared): void {
    const text = this.#sql.typed(prepared.text, UNKNOWN);
    this.#sql.unsafe(NAME_OF, [text], { prepare: false })
      .then(([row]) => row && this.#unused.push({ ...prepared, name: row.name }), () => {});
  }

  #query(text: string, values: Parameter[], prepare: boolean): Query {
    const { typed } = this.#sql;
    const parameters = values.map((value) =>
      Array.isArray(value) ? value : typed(value, value instanceof Uint8Array ? BYTEA : UNKNOWN)
    );
    const simple = !prepare && values.length === 0;
    this.#running = this.#sql.unsafe<Row[]>(text, parameters, { prepare, simple });
    return this.#running.parsers(parserFor);
  }

  /** Several statements give a plain list of results, of which the last counts. */
  readonly #reply = (answer: Rows | Rows[]): Reply => {
    const result = "command" in answer ? answer : answer.at(-1)!;
    const { columns, command, count, state } = result;
    this.#running = undefined;
    this.pid ??= state.pid;
    const columnCount = columns?.length ?? 0;
    const hasAll = columnCount === 0 || result[0] && Object.keys(result[0]).length === columnCount;
    return {
      rows: result.slice(),
      columnCount,
      repeatedName: hasAll ? undefined : repeatedNameIn(columns.map(({ name }) => name)),
      affectedRows: count ?? result.length,
      lastInsertId: null,
      rolledBack: command === "ROLLBACK",
      command,
    };
  };
}

/** The library reads small integers straight from the bytes, which is faster. */
function parserFor({ type, parser }: postgres.Column<string>) {
  return type === 21 || type === 23 ? parser : decoderFor(type);
}

/** The library attaches the bound values, which may be private. */
function fail(error: { parameters?: unknown; args?: unknown }): never {
  delete error.parameters;
  delete error.args;
  throw error;
}

/** Defaults are spelled out, since the library would fill them in from `PG` variables of its own. */
function settingsFor(server: ServerSettings, { timeout }: DriverOptions) {
  const { host, port, socket, tls, parameters } = server;
  const user = server.user ?? readVariable("USER") ?? "postgres";
  let logins = 0;
  return {
    host: [host],
    port: [port],
    path: socket && `${socket}/.s.PGSQL.${port}`,
    database: server.database ?? user,
    // It is asked at each login. A second would run the rest of a transaction outside it.
    username() {
      if (logins++ === 0) return user;
      throw new Error(TURNED_AWAY);
    },
    password() {
      const password = passwordFor(server, user);
      if (password === undefined) throw passwordNeeded(server);
      return password;
    },
    ssl: nodeTls(tls),
    sslnegotiation: parameters.sslnegotiation === "direct" ? "direct" : null,
    channel_binding: parameters.channel_binding ?? "disable",
    target_session_attrs: "any",
    connection: { application_name: parameters.application_name, options: parameters.options },
    keep_alive: parameters.keepalives === "false" ? 0 : Number(parameters.keepalives_idle ?? 60),
    // This only ends an attempt that has been given up.
    connect_timeout: Math.min(timeout + 100, LONGEST_WAIT) / 1000,
    max: 1,
    max_lifetime: 0,
    idle_timeout: 0,
    query_timeout: 0,
    prepare: true,
    fetch_types: false,
    debug: false,
    onnotice: false,
  } as postgres.Options<Record<string, never>>;
}

/** Unless `PGPASSFILE` is set, the library looks for the home folder, and Deno asks for --allow-sys. */
function withoutHomeFolder(create: () => postgres.Sql): postgres.Sql {
  try {
    if (Deno.env.get("PGPASSFILE")) return create();
    Deno.env.set("PGPASSFILE", "unused");
    try {
      return create();
    } finally {
      Deno.env.delete("PGPASSFILE");
    }
  } catch (cause) {
    if (!(cause instanceof Deno.errors.NotCapable)) throw cause;
    throw cannotConnect(`the driver reads PG* variables, so add --allow-env="PG*"`, cause);
  }
}
