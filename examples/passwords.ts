import { Buffer } from "node:buffer";
import { randomBytes, scrypt, timingSafeEqual } from "node:crypto";

/** A salted scrypt hash, as `salt.key`. */
export async function hashPassword(
  password: string,
  salt = randomBytes(16).toString("base64url"),
): Promise<string> {
  const cost = { N: 2 ** 15, r: 8, p: 3, maxmem: 2 ** 26 };
  const { promise, resolve, reject } = Promise.withResolvers<Buffer>();
  scrypt(password, salt, 32, cost, (error, key) => error ? reject(error) : resolve(key));
  return `${salt}.${(await promise).toString("base64url")}`;
}

/** With no hash it does the same work, so that the time does not tell who has an account. */
export async function isPassword(password: string, hash: string | undefined): Promise<boolean> {
  const given = await hashPassword(password, hash?.split(".")[0]);
  return hash !== undefined && timingSafeEqual(Buffer.from(given), Buffer.from(hash));
}
