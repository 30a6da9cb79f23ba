import { OrmException } from "./orm_exception.ts";

/** Waits for a promise, and throws an `OrmException` with the message if that takes too long. */
export function within<T>(milliseconds: number, promise: Promise<T>, message: string): Promise<T> {
  const timeout = Promise.withResolvers<never>();
  const timer = setTimeout(() => timeout.reject(new OrmException(message)), milliseconds);
  return Promise.race([promise, timeout.promise]).finally(() => clearTimeout(timer));
}
