/** Gives up on a connect that takes too long, and cleans up after one that fails. */
export async function connectWithin(
  timeout: number,
  connecting: Promise<unknown>,
  close: () => unknown,
): Promise<void> {
  const { promise: expired, reject } = Promise.withResolvers<never>();
  const timer = setTimeout(() => reject(new Error(`no answer in ${timeout} ms`)), timeout);
  const closeQuietly = () => Promise.try(close).catch(() => {});
  try {
    await Promise.race([connecting, expired]);
  } catch (error) {
    connecting.then(closeQuietly, () => {});
    await closeQuietly();
    throw error;
  } finally {
    clearTimeout(timer);
  }
}
