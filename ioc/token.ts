/** Names a service that has no class of its own. Tokens are compared by identity. */
export class Token<T> {
  /** Carries the service's type for the compiler; it does not exist at run time. */
  declare protected readonly type: T;

  /** Prefer {@link token}. The name appears in error messages only. */
  constructor(readonly name: string) {}
}

/**
 * Creates a token. Give it its interface's name, and one name is both type and token.
 *
 * @example
 * ```ts
 * import { token } from "@opulent/framework/ioc";
 *
 * interface IMailer {
 *   send(to: string): void;
 * }
 * const IMailer = token<IMailer>("IMailer");
 * ```
 */
export function token<T>(name: string): Token<T> {
  return new Token<T>(name);
}
