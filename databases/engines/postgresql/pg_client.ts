import type { ServerSettings } from "../../connecting/server_url.ts";
import { nodeTls } from "../../connecting/tls.ts";
import { cannotConnect } from "../../database_exception.ts";
import { passwordFor, passwordNeeded } from "./environment.ts";

/** pg's side of the protocol, which it hands to custom queries. */
export interface Connection {
  connect(portOrPath: number | string, host?: string): void;
  requestSsl(): void;
  cancel(processID: number, secretKey: number): void;
  parse(statement: { text: string }): void;
  describe(target: { type: "S" }): void;
  close(target: { type: "S"; name: string }): void;
  sync(): void;
  sendCopyFail(reason: string): void;
  on(event: "authenticationSASL", listener: (message: { mechanisms: string[] }) => void): void;
  on(event: "parameterDescription", listener: (message: { dataTypeIDs: number[] }) => void): void;
  on(event: string, listener: (error: Error) => void): void;
  off(event: "parameterDescription", listener: (message: { dataTypeIDs: number[] }) => void): void;
  stream: {
    readonly writable: boolean;
    write(bytes: Uint8Array): void;
    cork(): void;
    uncork(): void;
    destroy(): void;
  };
}

/** `connection` is private to pg, so it is checked at connect. */
export interface Client {
  user?: string;
  host: string;
  port: number;
  processID: number;
  secretKey: number;
  connection: Connection;
  connect(): Promise<void>;
  on(event: "error" | "end", listener: (error: Error) => void): void;
  query(query: object): void;
  getTransactionStatus(): "I" | "T" | "E";
  end(): Promise<void>;
}

export interface Pg {
  Client: new (config: object) => Client;
  Connection: new (config: object) => Connection;
}

export function codeOf(error: unknown): string | undefined {
  return (error as { code?: string }).code;
}

export function unsupportedPg(member: string): Error {
  return cannotConnect(`this version of pg has no "${member}", which Opulent needs; use pg 8.23.1`);
}

/** A client, and the functions that connect it and cancel its statement. */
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
  // Without a listener for errors, a lost connection ends the process.
  client.on("error", () => {});
  client.connection.on("authenticationSASL", ({ mechanisms }) => {
    offersBinding = server.tls !== undefined && mechanisms.includes("SCRAM-SHA-256-PLUS");
  });
  client.connection.on("authenticationSASLFinal", () => hasBound = offersBinding);

  async function logIn(): Promise<void> {
    await client.connect();
    if (mustBind && !hasBound) throw unbound();
  }
  return { client, logIn, cancel: (signal: AbortSignal) => cancel(pg, server, client, signal) };
}

/**
 * Sends a CancelRequest, which needs no login and which poolers pass on. The server hangs up once it
 * has acted on it. pg's own `cancel` does not wait for that, and sends the secret without TLS.
 */
function cancel(pg: Pg, server: ServerSettings, client: Client, signal: AbortSignal) {
  const { host, port, processID, secretKey } = client;
  const ssl = nodeTls(server.tls);
  const sslNegotiation = server.parameters.sslnegotiation;
  const connection = new pg.Connection({ ssl, sslNegotiation });
  return new Promise<void>((resolve, reject) => {
    let sent = false;
    if (ssl && sslNegotiation !== "direct") connection.on("connect", () => connection.requestSsl());
    connection.on(ssl ? "sslconnect" : "connect", () => {
      connection.cancel(processID, secretKey);
      sent = true;
    });
    // The server drops a TLS connection without the usual goodbye.
    const isHangUp = (error: Error) => sent && /ECONNRESET|close_notify|EOF/i.test(error.message);
    connection.on("error", (error) => isHangUp(error) ? resolve() : reject(error));
    connection.on("end", () => sent ? resolve() : reject(new Error("The server hung up")));
    signal.addEventListener("abort", () => reject(signal.reason));
    if (host.startsWith("/")) connection.connect(`${host}/.s.PGSQL.${port}`);
    else connection.connect(port, host);
  }).finally(() => connection.stream.destroy());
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
    });
  } catch (cause) {
    if (!(cause instanceof Deno.errors.NotCapable)) throw cause;
    throw cannotConnect(`pg reads its PG* variables, so add --allow-env="PG*"`, cause);
  }
}

function checkPrivateMembers({ connection }: Client): void {
  for (const name of ["on", "close", "parse", "describe", "sync"] as const) {
    if (!connection?.[name]) throw unsupportedPg(`connection.${name}`);
  }
  if (!connection.stream?.cork) throw unsupportedPg("connection.stream");
}
