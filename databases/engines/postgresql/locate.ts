import { messageOf } from "../../../internal/message_of.ts";
import { dialects } from "../../../query_builders/dialects.ts";
import { connectWithin } from "../../connecting/connect_within.ts";
import { negotiateTls } from "../../connecting/negotiate_tls.ts";
import { checkValue, type ParameterRules, type Parameters } from "../../connecting/parameters.ts";
import { parseServerUrl, SERVER_RULES, serversOf } from "../../connecting/server_url.ts";
import { cannotConnect } from "../../database_exception.ts";
import type { DriverName, IDriver, Row } from "../../driver.ts";
import type { Target } from "../engine.ts";
import { denoPostgresDriver } from "./deno_postgres.ts";
import { readVariable, VARIABLES } from "./environment.ts";
import { postgresJsDriver } from "./postgres_js.ts";

const ROLE =
  "SELECT pg_is_in_recovery() AS standby, current_setting('transaction_read_only')::boolean AS read_only";
type Role = (server: Row) => unknown;

/** For each `target_session_attrs`, the kinds of server to look for, in order. */
const ROLES: Record<string, Role[]> = {
  any: [() => true],
  "read-write": [({ read_only }) => !read_only],
  "read-only": [({ read_only }) => read_only],
  primary: [({ standby }) => !standby],
  standby: [({ standby }) => standby],
  "prefer-standby": [({ standby }) => standby, () => true],
};

const SERVER_SETTINGS = [
  "statement_timeout",
  "lock_timeout",
  "idle_in_transaction_session_timeout",
];

const RULES: ParameterRules = {
  ...SERVER_RULES,
  ...Object.fromEntries(SERVER_SETTINGS.map((name) => [name, "any"])),
  application_name: "any",
  fallback_application_name: "any",
  options: "any",
  passfile: "any",
  schema: "any",
  pgbouncer: "flag",
  channel_binding: ["disable", "prefer", "require"],
  sslnegotiation: ["postgres", "direct"],
  target_session_attrs: Object.keys(ROLES),
  keepalives: "flag",
  keepalives_idle: "number",
  // These may only ask for what is always so.
  client_encoding: ["utf8", "utf-8"],
  gssencmode: ["disable", "prefer"],
  sslsni: ["1"],
  sslcompression: ["0"],
  socket_timeout: ["0"],
  max_idle_connection_lifetime: ["0"],
  uselibpqcompat: ["true"],
  // Labels that Supabase and Prisma Postgres add.
  pool: "flag",
  single_use_connections: "flag",
  supa: "any",
  workaround: "any",
};

/** A wrong password, an unknown database, too many clients, and a server that is starting. */
const FINAL_CODES = ["28P01", "3D000", "53300", "57P03"];

export function locate(url: string, driver: DriverName): Target {
  const parameters = withEnvironment(parseServerUrl(url, RULES));
  parameters.application_name ??= parameters.fallback_application_name;
  parameters.options = startupOptions(parameters);
  // libpq never encrypts on a Unix socket.
  const servers = serversOf(parameters, 5432)
    .map((server) => server.socket ? { ...server, tls: undefined } : server);
  const insistsOnTls = servers.every(({ tls }) => /^(?:require|verify)/.test(tls?.mode ?? ""));
  if (parameters.sslnegotiation === "direct" && !insistsOnTls) {
    throw cannotConnect("sslnegotiation=direct needs sslmode=require, verify-ca or verify-full");
  }
  const adapter = driver === "postgres" ? postgresJsDriver : denoPostgresDriver;
  return {
    parameters,
    filePath: null,
    driver(options) {
      const drivers = servers.map((server) =>
        negotiateTls(adapter, server, options, (code) => FINAL_CODES.includes(code ?? ""))
      );
      return firstSuitable(drivers, parameters.target_session_attrs ?? "any", options.timeout);
    },
  };
}

/** Fills in what the URL leaves out from libpq's variables. */
function withEnvironment(url: Parameters): Parameters {
  const parameters = { ...url };
  for (const [name, variable] of Object.entries(VARIABLES)) {
    const value = url[name] === undefined && readVariable(variable);
    if (!value) continue;
    if (name === "port") value.split(",").forEach((port) => checkValue(variable, port, "number"));
    parameters[name] = checkValue(variable, value, RULES[name]);
  }
  return parameters;
}

/** Settings sent at login survive RESET ALL, and a pooler that cannot keep them says so. */
function startupOptions(parameters: Parameters): string | undefined {
  const settings = SERVER_SETTINGS.map((name) => [name, parameters[name]]);
  const { schema, pgbouncer } = parameters;
  if (schema && schema !== "public") {
    if (pgbouncer === "true") {
      throw cannotConnect("schema cannot be set through PgBouncer: set the role's search_path");
    }
    settings.push(["search_path", dialects.postgresql.quoteIdentifier(schema)]);
  }
  const flags = settings
    .map(([name, value]) => value && `-c ${name}=${value.replace(/[\\\s]/g, "\\$&")}`);
  return [parameters.options, ...flags].filter(Boolean).join(" ") || undefined;
}

/** Connects to the first of the hosts that answers and is of the wanted kind. */
function firstSuitable(drivers: IDriver[], wanted: string, timeout: number): IDriver {
  if (drivers.length === 1 && wanted === "any") return drivers[0];
  async function openAs(driver: IDriver, suits: Role) {
    const session = await driver.open();
    const check = async () => {
      if (suits((await session.run(ROLE, [])).rows[0])) return;
      throw new Error(`the server does not match target_session_attrs=${wanted}`);
    };
    await connectWithin(timeout, check(), () => session.close());
    return session;
  }
  return {
    address: drivers.map(({ address }) => address).join(", "),
    codeOf: drivers[0].codeOf,
    async open() {
      const failures = new Map<string, unknown>();
      for (const suits of ROLES[wanted]) {
        for (const driver of drivers) {
          try {
            return await openAs(driver, suits);
          } catch (error) {
            failures.set(driver.address, error);
          }
        }
      }
      const errors = [...failures.values()];
      throw errors.length > 1
        ? new AggregateError(errors, errors.map(messageOf).join("; "))
        : errors[0];
    },
  };
}
