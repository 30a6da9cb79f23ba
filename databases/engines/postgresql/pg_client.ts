import type { ServerSettings } from "../../connecting/server_url.ts";
import { nodeTls } from "../../connecting/tls.ts";
import { cannotConnect } from "../../database_exception.ts";
import type { Row } from "../../driver.ts";
import { passwordFor, passwordNeeded } from "./environment.ts";
import { decoderFor } from "./values.ts";

export interface Reply {
  command: string | null;
  rowCount: number | null;
  rows: Row[];
  fields: { name: string }[];
}

/** `readyForQuery` and `connection` are private to pg, so they are checked at connect. */
export interface Client {
  user?: string;
  readyForQuery: boolean;
  connection: {
    parsedStatements: Record<string, string>;
    close(target: { type: "S"; name: string }): void;
    on(event: "bindComplete" | "authenticationSASLFinal", listener: () => void): void;
    on(event: "authenticationSASL", listener: (message: { mechanisms: string[] }) => void): void;
    stream: { destroy(): void };
  };
  connect(): Promise<void>;
  on(event: "error" | "end" | "drain", listener: () => void): void;
  query(query: object): void;
  getTransactionStatus(): "I" | "T" | "E";
  end(): Promise<void>;
}

export interface Pg {
  Client: new (config: object) => Client;
  Query: new (
    sql: string,
    values: unknown[],
    done: (error: Error | null, reply: Reply | Reply[]) => void,
  ) => { name?: string };
}

export function unsupportedPg(member: string): Error {
  return cannotConnect(`this version of pg has no "${member}", which Opulent needs; use pg 8.23.1`);
}

/** A client, and the function that connects it. */
export function createClient(pg: Pg, server: ServerSettings) {
  const mustBind = server.parameters.channel_binding === "require";
  let offersBinding = false;
  let hasBound = false;
  const unbound = () =>
    cannotConnect("channel_binding=require needs TLS and a server that offers SCRAM-SHA-256-PLUS");

  // pg calls this when the server asks. Without it, pg would look for .pgpass and could hang.
  const client = newClient(pg, server, (): string => {
    if (mustBind && !offersBinding) throw unbound();
    const password = passwordFor(server, client.user);
    if (password === undefined) throw passwordNeeded(server);
    return password;
  });
  checkPrivateMembers(client);
  client.connection.on("authenticationSASL", ({ mechanisms }) => {
    offersBinding = server.tls !== undefined && mechanisms.includes("SCRAM-SHA-256-PLUS");
  });
  client.connection.on("authenticationSASLFinal", () => hasBound = offersBinding);

  async function logIn(): Promise<void> {
    await client.connect();
    if (mustBind && !hasBound) throw unbound();
  }
  return { client, logIn };
}

function newClient(pg: Pg, server: ServerSettings, password: () => string): Client {
  const { host, port, socket, user, database, tls, parameters } = server;
  try {
    return new pg.Client({
      host: socket ?? host,
      port,
      user,
      password,
      database,
      ssl: nodeTls(tls),
      sslnegotiation: parameters.sslnegotiation,
      enableChannelBinding: tls && (parameters.channel_binding ?? "disable") !== "disable",
      application_name: parameters.application_name,
      options: parameters.options,
      keepAlive: parameters.keepalives !== "false",
      keepAliveInitialDelayMillis: Number(parameters.keepalives_idle ?? 60) * 1000,
      types: { getTypeParser: decoderFor },
    });
  } catch (cause) {
    if (!(cause instanceof Deno.errors.NotCapable)) throw cause;
    throw cannotConnect(`pg reads its PG* variables, so add --allow-env="PG*"`, cause);
  }
}

function checkPrivateMembers({ connection }: Client): void {
  const members = {
    "connection.on": connection?.on,
    "connection.close": connection?.close,
    "connection.parsedStatements": connection?.parsedStatements,
    "connection.stream": connection?.stream?.destroy,
  };
  for (const [name, member] of Object.entries(members)) if (!member) throw unsupportedPg(name);
}
