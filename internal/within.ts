/** A timer that does not fit 32 bits fires at once. */
const LONGEST_TIMER = 2 ** 31 - 1;

/**
 * Waits for the work, but no longer than the limit. After that the answer is what `late` returns or
 * throws. The work is not stopped.
 */
export function within<T, Late = void>(
  milliseconds: number,
  work: Promise<T>,
  late?: () => Late,
): Promise<T | Late> {
  if (milliseconds > LONGEST_TIMER) return work;
  const { promise: timeIsUp, resolve } = Promise.withResolvers<void>();
  const timer = setTimeout(resolve, milliseconds);
  return Promise.race([work, timeIsUp.then(late)]).finally(() => clearTimeout(timer));
}
