/** Loopback, private, shared (carrier and VPN) and link-local addresses. */
const PRIVATE_IPV4 =
  /^(?:0|10|127|169\.254|192\.168|172\.(?:1[6-9]|2\d|3[01])|100\.(?:6[4-9]|[7-9]\d|1[01]\d|12[0-7]))\./;
const PRIVATE_IPV6 = /^\[(?:::1?\]|f[cd][\da-f]{2}:|fe[89ab][\da-f]:)/;

/** A name without a dot, or with an ending that the public DNS does not have. */
const PRIVATE_NAME =
  /^[^.]*$|\.(?:localhost|localdomain|local|internal|intranet|private|lan|home|home\.arpa|corp|test|svc|consul|docker|flycast)\.?$|^localhost\.$/;

/**
 * Whether a host is on the public internet, by its name or address alone. What a name resolves to
 * does not count, since whoever could take the server's place could also answer for the DNS.
 */
export function isPublicHost(host: string): boolean {
  const bracketed = host.includes(":") ? `[${host.replace(/%.*/, "")}]` : host;
  // A URL writes each address in its usual form: 0x8080808 is 8.8.8.8.
  const name = URL.parse(`http://${bracketed}`)?.hostname;
  if (name === undefined) return true;
  const mapped = /^\[::ffff:(\w+):(\w+)\]$/.exec(name);
  if (mapped) return isPublicHost(`0x${mapped[1]}${mapped[2].padStart(4, "0")}`);
  if (name.startsWith("[")) return !PRIVATE_IPV6.test(name);
  return !(/^[\d.]+$/.test(name) ? PRIVATE_IPV4 : PRIVATE_NAME).test(name);
}
