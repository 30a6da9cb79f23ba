import { connectWithin } from "../connecting/connect_within.ts";
import type { IDriver, IDriverSession } from "../driver.ts";

/** Milliseconds that the server has to stop a statement, after which its session is closed. */
const GRACE = 3000;
/** Milliseconds that it has to answer a question about a session. */
const ANSWER_TIMEOUT = 30_000;

/**
 * Cancels the statement that `running` stands for. When this resolves, no request to cancel is
 * still on its way, so none can hit the next statement. Where that is not certain, it calls `close`.
 */
export async function interrupt(
  session: IDriverSession,
  running: Promise<unknown>,
  close: () => unknown,
): Promise<void> {
  let stopped = false;
  const ended = running.catch(() => {}).then(() => stopped = true);
  const grace = new AbortController();
  const { promise: expired, reject } = Promise.withResolvers<never>();
  const timer = setTimeout(() => (grace.abort(), reject()), GRACE);
  let pauseTimer: ReturnType<typeof setTimeout> | undefined;
  try {
    // A server ignores a request that arrives before the statement does, so it is repeated.
    for (let pause = 50; !stopped; pause *= 2) {
      await Promise.race([session.cancel(grace.signal), expired]);
      const paused = new Promise((resolve) => pauseTimer = setTimeout(resolve, pause));
      await Promise.race([ended, paused, expired]);
    }
  } catch {
    await close();
  } finally {
    clearTimeout(timer);
    clearTimeout(pauseTimer);
  }
}

/** Asks about a busy session, on a connection opened for that alone. */
export async function askBeside<T>(
  driver: IDriver,
  ask: (session: IDriverSession) => T | Promise<T>,
): Promise<T> {
  const session = await driver.open();
  const asking = Promise.try(ask, session);
  await connectWithin(ANSWER_TIMEOUT, asking, () => session.close());
  await session.close();
  return await asking;
}
