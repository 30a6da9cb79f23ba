import { cannotConnect, type ConnectionException } from "./database_exception.ts";
import type { DriverOptions, IDriver } from "./driver.ts";
import type { Target } from "./engines/engine.ts";

/** How a connection is encrypted, and how far the server's certificate is checked. */
export interface TlsSettings {
  readonly mode: "prefer" | "require" | "verify-ca" | "verify-full";
  /** The contents of PEM files. */
  readonly ca?: string;
  readonly cert?: string;
  readonly key?: string;
}

/** What a PostgreSQL or MySQL URL says. */
export interface ServerSettings {
  readonly host: string;
  readonly port: number;
  /** A Unix socket; on PostgreSQL, the folder that holds it. */
  readonly socket?: string;
  readonly user?: string;
  readonly password?: string;
  readonly database?: string;
  /** For messages. */
  readonly address: string;
  readonly tls?: TlsSettings;
  /** The query string, with each parameter under its main name. */
  readonly parameters: Readonly<Record<string, string | undefined>>;
}

/** The other spellings that clients and hosts use, in lower case and without `-` or `_`. */
const ALIASES = new Map([
  ["ssl", "sslmode"],
  ["sslca", "sslrootcert"],
  ["socketpath", "socket"],
  ["unixsocket", "socket"],
]);
const SHARED = ["sslmode", "sslrootcert", "sslcert", "sslkey", "host", "port", "socket", "user"]
  .concat("password", "pool_size", "acquire_timeout", "statement_cache_size", "connect_timeout");
const TLS_MODES: [RegExp, TlsSettings["mode"] | undefined][] = [
  [/^(?:disabled?|false|0)$/i, undefined],
  [/^(?:allow|prefer(?:red)?)$/i, "prefer"],
  [/^(?:required?|no-verify)$/i, "require"],
  [/^verify[-_]ca$/i, "verify-ca"],
  [/^(?:verify[-_](?:full|identity)|true|1)$/i, "verify-full"],
];

/** Reads a server's URL. No error quotes it, since a bad one may have its password anywhere. */
export function parseServerUrl(
  form: { port: number; parameters: string[] },
  text: string,
): ServerSettings {
  // A socket's URL may have a user and no host, which the URL standard does not allow.
  const url = URL.parse(text.replace(/^([^/]*\/\/[^/]*@)(?=[/?]|$)/, "$1localhost"));
  if (!url?.href.startsWith(`${url.protocol}//`) || url.hash || url.pathname.includes("@")) {
    throw malformed();
  }
  const parameters = readParameters(url, [...SHARED, ...form.parameters]);
  if (!/^utf8/i.test(parameters.charset ?? "utf8mb4")) {
    throw cannotConnect("a connection's charset is always utf8mb4");
  }
  const host = parameters.host ?? (decode(url.hostname).replace(/^\[|\]$/g, "") || "localhost");
  const port = Number(parameters.port ?? (url.port || form.port));
  if (!Number.isInteger(port) || port < 1 || port > 65535) throw malformed();
  const socket = parameters.socket ?? (host.startsWith("/") ? host : undefined);
  const database = decode(url.pathname.slice(1)) || undefined;
  return {
    host,
    port,
    socket,
    user: parameters.user ?? (decode(url.username) || undefined),
    password: parameters.password ?? (decode(url.password) || undefined),
    database,
    address: `${socket ?? `${host}:${port}`}${database ? `/${database}` : ""}`,
    tls: readTls(parameters),
    parameters,
  };
}

/** An unknown parameter is refused: a misspelled `sslmode` must not mean "no encryption". */
function readParameters(url: URL, known: string[]): Record<string, string | undefined> {
  const squash = (name: string) => name.toLowerCase().replace(/[-_]/g, "");
  const parameters: Record<string, string> = {};
  for (const [given, value] of url.searchParams) {
    const name = ALIASES.get(squash(given)) ?? known.find((n) => squash(n) === squash(given));
    if (name) parameters[name] = value;
    else if (url.search.includes("@")) throw malformed();
    else {
      // After an unescaped `&` in a password, the name is the rest of that password.
      const which = "password" in parameters ? "a URL parameter" : `the URL parameter "${given}"`;
      throw cannotConnect(`${which} is none of ${known.join(", ")}`);
    }
  }
  return parameters;
}

function readTls(parameters: Record<string, string | undefined>): TlsSettings | undefined {
  const { sslmode, sslrootcert, sslcert, sslkey } = parameters;
  const given = sslmode ?? (sslrootcert || sslcert ? "verify-full" : "disable");
  const known = TLS_MODES.find(([pattern]) => pattern.test(given));
  if (!known) {
    throw cannotConnect(
      `sslmode "${given}" is none of disable, prefer, require, verify-ca, verify-full`,
    );
  }
  const [, mode] = known;
  if (!mode) return undefined;
  const ca = sslrootcert === "system" ? undefined : readPem(sslrootcert);
  // As in libpq, naming an authority means that it is to be checked.
  const checked = ca ? "verify-ca" : "verify-full";
  return {
    mode: mode === "require" && sslrootcert ? checked : mode,
    ca,
    cert: readPem(sslcert),
    key: readPem(sslkey),
  };
}

function readPem(path: string | undefined): string | undefined {
  try {
    return path === undefined ? undefined : Deno.readTextFileSync(path);
  } catch (cause) {
    throw cannotConnect(`the TLS file "${path}" is unreadable: ${(cause as Error).message}`, cause);
  }
}

function decode(part: string): string {
  try {
    return decodeURIComponent(part);
  } catch {
    throw malformed();
  }
}

function malformed(): ConnectionException {
  return cannotConnect(
    "the URL is not of the form scheme://user:password@host:port/database. Write special " +
      "characters in a password as encodeURIComponent() does",
  );
}

export function serverTarget(
  server: ServerSettings,
  adapter: (server: ServerSettings, options: DriverOptions) => IDriver,
): Target {
  const seconds = Number(server.parameters.connect_timeout);
  return {
    parameters: server.parameters,
    filePath: null,
    driver(given) {
      const options = seconds > 0 ? { ...given, timeout: seconds * 1000 } : given;
      const driver = adapter(server, options);
      if (server.tls?.mode !== "prefer") return driver;
      const plain = adapter({ ...server, tls: undefined }, options);
      return { ...driver, open: () => driver.open().catch(plain.open) };
    },
  };
}
