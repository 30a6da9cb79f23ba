import { within } from "../../internal/within.ts";

/** A server did not answer a login in time. */
export class NoAnswerError extends Error {}

/** Gives up on a connect that takes too long, and cleans up after one that fails. */
export async function connectWithin(
  timeout: number,
  connecting: Promise<unknown>,
  close: () => unknown,
): Promise<void> {
  const closeQuietly = () => Promise.try(close).catch(() => {});
  try {
    await within(timeout, connecting, () => {
      throw new NoAnswerError(`no answer in ${timeout} ms`);
    });
  } catch (error) {
    connecting.then(closeQuietly, () => {});
    await closeQuietly();
    throw error;
  }
}
