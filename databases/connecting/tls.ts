import { messageOf } from "../../internal/message_of.ts";
import { cannotConnect } from "../database_exception.ts";
import type { ParameterRules, Parameters } from "./parameters.ts";

/** How a connection is encrypted, and how far the server's certificate is checked. */
export interface TlsSettings {
  readonly mode: "allow" | "prefer" | "require" | "verify-ca" | "verify-full";
  /** The contents of PEM files. */
  readonly ca?: string;
  readonly cert?: string;
  readonly key?: string;
  readonly passphrase?: string;
  readonly minVersion?: string;
}

export const TLS_RULES: ParameterRules = {
  sslmode: "any",
  sslrootcert: "any",
  sslcert: "any",
  sslkey: "any",
  sslpassword: "any",
  sslaccept: ["strict", "accept_invalid_certs"],
};

const MODES: [RegExp, TlsSettings["mode"] | undefined][] = [
  [/^(?:disabled?|false|0)$/i, undefined],
  [/^allow$/i, "allow"],
  [/^prefer(?:red)?$/i, "prefer"],
  [/^(?:required?|no-verify|skip-verify)$/i, "require"],
  [/^verify[-_]ca$/i, "verify-ca"],
  [/^(?:verify[-_](?:full|identity)|true|1)$/i, "verify-full"],
];

/** The TLS settings among the parameters; none for `sslmode=disable`. */
export function readTls(parameters: Parameters): TlsSettings | undefined {
  const { sslmode = "", sslrootcert, sslaccept } = parameters;
  if (sslmode.startsWith("{")) return readSslObject(sslmode, readFiles(parameters));
  const known = MODES.find(([pattern]) => pattern.test(sslmode));
  if (!known) {
    throw cannotConnect(
      `sslmode "${sslmode}" is none of disable, allow, prefer, require, verify-ca, verify-full`,
    );
  }
  let [, mode] = known;
  if (!mode) return undefined;
  const files = readFiles(parameters);
  // The system's authorities sign for anyone, so only the host's name proves anything.
  if (sslaccept === "strict" || sslrootcert === "system") mode = "verify-full";
  // As in libpq, naming an authority means that it is to be checked.
  else if (mode === "require" && files.ca && !sslaccept) mode = "verify-ca";
  return { mode, ...files };
}

/** The mode that a URL asks for without an `sslmode`, by naming a certificate or `sslaccept`. */
export function impliedMode({ sslrootcert, sslcert, sslaccept }: Parameters): string | undefined {
  if (sslaccept) return "require";
  return sslrootcert || sslcert ? "verify-full" : undefined;
}

function readFiles({ sslrootcert, sslcert, sslkey, sslpassword }: Parameters) {
  const ca = sslrootcert === "system" ? undefined : readPem(sslrootcert);
  const cert = readPem(sslcert);
  const key = readPem(sslkey) ?? (cert?.includes("PRIVATE KEY") ? cert : undefined);
  // A certificate without a key cannot be a client's. Prisma names the authority this way.
  if (!key && !sslrootcert) return { ca: cert };
  return { ca, cert, key, passphrase: sslpassword };
}

/** Reads mysql2's `ssl={"rejectUnauthorized":true}`. No error quotes it, as it may hold a key. */
function readSslObject(json: string, files: Omit<TlsSettings, "mode">): TlsSettings {
  let given;
  try {
    given = JSON.parse(json);
  } catch {
    throw cannotConnect('the URL parameter "ssl" is not valid JSON');
  }
  // mysql2 never checks the name unasked, which is safe only with an authority of one's own.
  const { rejectUnauthorized, verifyIdentity = !given.ca, ...rest } = given;
  const known = ["ca", "cert", "key", "passphrase", "minVersion"];
  const unknown = Object.keys(rest).find((name) => !known.includes(name));
  if (unknown) {
    throw cannotConnect(
      `"${unknown}" in ssl is none of rejectUnauthorized, verifyIdentity, ${known.join(", ")}`,
    );
  }
  const checked = verifyIdentity ? "verify-full" : "verify-ca";
  return { mode: rejectUnauthorized === false ? "require" : checked, ...files, ...rest };
}

/** The text of a PEM file, given its path or the text itself. */
export function readPem(source: string | undefined): string | undefined {
  if (!source) return undefined;
  try {
    return source.includes("-----BEGIN ") ? source : Deno.readTextFileSync(source);
  } catch (cause) {
    throw cannotConnect(`the PEM file "${source}" is unreadable: ${messageOf(cause)}`, cause);
  }
}

/** TLS settings as the npm drivers pass them to `node:tls`. */
export function nodeTls(tls: TlsSettings | undefined): object | false {
  if (!tls) return false;
  const { mode, ...options } = tls;
  return {
    ...options,
    rejectUnauthorized: mode === "verify-ca" || mode === "verify-full",
    // mysql2 checks the host's name only when asked, and postgres.js unless told not to.
    ...(mode === "verify-full" ? { verifyIdentity: true } : { checkServerIdentity() {} }),
  };
}
