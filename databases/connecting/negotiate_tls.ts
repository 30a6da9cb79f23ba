import { messageOf } from "../../internal/message_of.ts";
import { ConnectionException, DatabaseException } from "../database_exception.ts";
import type { DriverOptions, IDriver } from "../driver.ts";
import { millisecondsOf } from "./parameters.ts";
import type { ServerSettings } from "./server_url.ts";

export type Adapter = (server: ServerSettings, options: DriverOptions) => IDriver;

/** How the four drivers say that the server has no TLS. */
const NOT_OFFERED = /does not support (?:SSL|TLS|secure)|isn't accepting TLS/;
/** Failures that a second attempt would only repeat, and wait for again. */
const UNREACHABLE = /no answer in|ETIMEDOUT|ECONNREFUSED|ENOTFOUND|Connection refused|--allow-/;
/** How Deno and the drivers say that a certificate did not pass. */
const NOT_TRUSTED = /certificate|issuer|altnames|self.signed/i;

/**
 * The driver for one server. Under `prefer` it tries TLS and then plain text, and under `allow` the
 * reverse. `isFinal` tells the refusals, such as a wrong password, that the other way cannot cure.
 */
export function negotiateTls(
  adapter: Adapter,
  server: ServerSettings,
  given: DriverOptions,
  isFinal: (code: string | undefined, message: string) => boolean,
): IDriver {
  const timeout = millisecondsOf(server.parameters.connect_timeout) ?? given.timeout;
  const options = { ...given, timeout };
  if (server.verifiesByDefault) return withWaysOut(adapter(server, options));
  const mode = server.tls?.mode;
  if (mode !== "allow" && mode !== "prefer") return adapter(server, options);
  const plain = adapter({ ...server, tls: undefined }, options);
  if (server.socket) return plain;
  const secure = adapter(server, options);
  const lacksTls = (error: unknown) => NOT_OFFERED.test(messageOf(error));
  const settles = (error: unknown) =>
    error instanceof DatabaseException || UNREACHABLE.test(messageOf(error)) ||
    isFinal(plain.codeOf(error), messageOf(error));
  // A server without TLS is not asked again for each of the pool's connections.
  let plainFirst = mode === "allow";

  async function open() {
    const [first, second] = plainFirst ? [plain, secure] : [secure, plain];
    try {
      return await first.open();
    } catch (one) {
      plainFirst = mode === "allow" || lacksTls(one);
      if (settles(one)) throw one;
      return await second.open().catch((other) => {
        if (lacksTls(one) || settles(other)) throw other;
        if (lacksTls(other) || messageOf(one) === messageOf(other)) throw one;
        const [withTls, without] = (first === secure ? [one, other] : [other, one]).map(messageOf);
        throw new ConnectionException(
          `Cannot connect to ${server.address}: with TLS, ${withTls}; without TLS, ${without}`,
          { cause: one, code: plain.codeOf(one) ?? plain.codeOf(other) },
        );
      });
    }
  }
  return { ...plain, open };
}

/** Explains a failed check that the URL did not ask for. */
function withWaysOut(driver: IDriver): IDriver {
  const explain = (cause: unknown): never => {
    const reason = messageOf(cause);
    if (!NOT_OFFERED.test(reason) && !NOT_TRUSTED.test(reason)) throw cause;
    throw new ConnectionException(
      `Cannot connect to ${driver.address}: ${reason}. A host on the public internet must prove ` +
        "itself before it gets the password. Add sslrootcert=FILE to the URL, with your " +
        "provider's authority; or sslmode=require to encrypt without the check; or " +
        "sslmode=disable on a network that you trust",
      { cause, code: driver.codeOf(cause) },
    );
  };
  return { ...driver, open: () => driver.open().catch(explain) };
}
