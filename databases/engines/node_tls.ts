import type { TlsSettings } from "../server_url.ts";

/** TLS settings as the npm drivers pass them to `node:tls`. */
export function nodeTls(tls: TlsSettings | undefined): object | false {
  if (!tls) return false;
  const { mode, ca, cert, key } = tls;
  return {
    ca,
    cert,
    key,
    rejectUnauthorized: mode === "verify-ca" || mode === "verify-full",
    // mysql2 checks the host's name only when asked, and pg unless told not to.
    ...(mode === "verify-full" ? { verifyIdentity: true } : { checkServerIdentity() {} }),
  };
}
