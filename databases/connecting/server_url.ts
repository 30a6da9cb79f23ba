import { cannotConnect } from "../database_exception.ts";
import { isPublicHost } from "./is_public_host.ts";
import {
  malformedUrl,
  type ParameterRules,
  type Parameters,
  POOL_RULES,
  readParameters,
} from "./parameters.ts";
import { impliedMode, readTls, TLS_RULES, type TlsSettings } from "./tls.ts";

/** How to reach one PostgreSQL or MySQL server. */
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
  /** Whether the certificate is checked only because the host is public and no mode was named. */
  readonly verifiesByDefault: boolean;
  readonly parameters: Readonly<Parameters>;
}

export const SERVER_RULES: ParameterRules = {
  ...TLS_RULES,
  host: "any",
  port: "any",
  socket: "any",
  user: "any",
  password: "any",
  dbname: "any",
  connect_timeout: "number",
  ...POOL_RULES,
};

/** Read by hand, since the URL standard allows neither several hosts nor a user without a host. */
const URL_PARTS =
  /^\w+:\/\/(?:([^:/?#]*)(?::([^/?#]*))?@)?([^/?#@]*)(?:\/([^?#@]*))?(?:\?([^#]*))?#?$/;
const HOST_AND_PORT = /^(?:\[([^\]]+)\]|([^:[\]\s]*))(?::(\d*))?$/;

/** All that a server's URL says. No error quotes it, since a bad one may have its password anywhere. */
export function parseServerUrl(url: string, rules: ParameterRules): Parameters {
  const parts = URL_PARTS.exec(url.replace(/[\t\r\n]| +$/g, ""));
  if (!parts) throw malformedUrl();
  const [, user, password, authority, dbname, query = ""] = parts;
  const hosts = authority.split(",").map((text) => HOST_AND_PORT.exec(text));
  if (!hosts.every((match) => match !== null)) throw malformedUrl();
  const host = hosts.map(([, ipv6, name]) => ipv6 ?? name).join();
  const port = hosts.map(([, , , port]) => port).join();
  const given = Object.entries({ user, password, host, port, dbname })
    .filter(([, value]) => value).map(([name, value]) => [name, decode(value)]);
  const parameters: Parameters = { ...Object.fromEntries(given), ...readParameters(query, rules) };
  const sslmode = parameters.sslmode ?? impliedMode(parameters);
  return sslmode === undefined ? parameters : { ...parameters, sslmode };
}

/** The servers to try, in order. `host` and `port` may be lists, as in libpq. */
export function serversOf(parameters: Parameters, defaultPort: number): ServerSettings[] {
  const { user, password, dbname: database } = parameters;
  const hosts = (parameters.host ?? "").split(",");
  const ports = (parameters.port ?? "").split(",");
  if (ports.length > 1 && ports.length !== hosts.length) {
    throw cannotConnect(`there are ${ports.length} ports for ${hosts.length} hosts`);
  }
  return hosts.map((name, index) => {
    const host = name || "localhost";
    const port = Number((ports[index] ?? ports[0]) || defaultPort);
    if (!Number.isInteger(port) || port < 1 || port > 65535) throw malformedUrl();
    const socket = parameters.socket ?? (host.startsWith("/") ? host : undefined);
    const address = `${socket ?? `${host}:${port}`}${database ? `/${database}` : ""}`;
    const verifiesByDefault = !parameters.sslmode && !socket && isPublicHost(host);
    const sslmode = parameters.sslmode ?? (verifiesByDefault ? "verify-full" : "prefer");
    const tls = readTls({ ...parameters, sslmode });
    const login = { user, password, database };
    return { host, port, socket, ...login, address, tls, verifiesByDefault, parameters };
  });
}

function decode(part: string): string {
  try {
    return decodeURIComponent(part);
  } catch {
    throw malformedUrl();
  }
}
