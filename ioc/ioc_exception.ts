import { messageOf } from "../internal/message_of.ts";

/** A service could not be bound, resolved, started or shut down. */
export class IocException extends Error {
  /** The name of the error class. */
  override name = "IocException";
}

/** One error for all the failures of a job that kept going. `cause` holds them. */
export function throwIfAny(job: string, errors: readonly unknown[]): void {
  if (errors.length === 0) return;
  const messages = errors.map(messageOf);
  if (errors.length === 1) throw new IocException(`${job}: ${messages[0]}`, { cause: errors[0] });
  const list = messages.map((message) => `\n- ${message.replaceAll("\n", "\n  ")}`).join("");
  throw new IocException(`${job}:${list}`, { cause: new AggregateError(errors) });
}
