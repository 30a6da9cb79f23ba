import { join } from "node:path";
import type { ServerSettings } from "../../connecting/server_url.ts";
import { ConnectionException } from "../../database_exception.ts";

/** libpq's variables, by the parameter that each stands for. */
export const VARIABLES = {
  host: "PGHOST",
  port: "PGPORT",
  dbname: "PGDATABASE",
  user: "PGUSER",
  password: "PGPASSWORD",
  passfile: "PGPASSFILE",
  options: "PGOPTIONS",
  application_name: "PGAPPNAME",
  connect_timeout: "PGCONNECT_TIMEOUT",
  channel_binding: "PGCHANNELBINDING",
  target_session_attrs: "PGTARGETSESSIONATTRS",
  sslmode: "PGSSLMODE",
  sslrootcert: "PGSSLROOTCERT",
  sslcert: "PGSSLCERT",
  sslkey: "PGSSLKEY",
  sslnegotiation: "PGSSLNEGOTIATION",
};

/** A variable that is set, not empty, and may be read without a prompt. */
export function readVariable(variable: string): string | undefined {
  const { state } = Deno.permissions.querySync({ name: "env", variable });
  return state === "granted" && Deno.env.get(variable) || undefined;
}

function mayRead(path: string): boolean {
  return Deno.permissions.querySync({ name: "read", path }).state === "granted";
}

/** The password from the settings, or else from the first line of `.pgpass` that matches. */
export function passwordFor(server: ServerSettings, user = server.user): string | undefined {
  if (server.password) return server.password;
  const host = server.socket ? [server.socket, "localhost"] : [server.host];
  const wanted = [host, [String(server.port)], [server.database ?? user], [user]];
  for (const line of readPasswordFile(server.parameters.passfile).split(/\r?\n/)) {
    const fields = Array.from(`${line}:`.matchAll(/((?:\\.|[^:])*):/g), ([, field]) => field);
    const values = fields.map((field) => field.replace(/\\(.)/g, "$1"));
    const matches = wanted.every((names, at) => fields[at] === "*" || names.includes(values[at]));
    if (matches && values[4]) return values[4];
  }
}

/** As in libpq, a file that is missing, or that other users can read, counts as empty. */
function readPasswordFile(given: string | undefined): string {
  const windows = Deno.build.os === "windows";
  const home = readVariable(windows ? "APPDATA" : "HOME");
  const path = given ?? (home && join(home, windows ? "postgresql/pgpass.conf" : ".pgpass"));
  if (!path || !mayRead(path)) return "";
  try {
    return !windows && Deno.statSync(path).mode! & 0o077 ? "" : Deno.readTextFileSync(path);
  } catch {
    return "";
  }
}

export function passwordNeeded({ address }: ServerSettings): ConnectionException {
  return new ConnectionException(
    `Cannot connect to ${address}: the server needs a password. Put it in the URL or in ` +
      "PGPASSWORD, or in a .pgpass file that has mode 0600 and may be read",
  );
}
