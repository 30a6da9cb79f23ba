/** The message of anything thrown. */
export function messageOf(error: unknown): string {
  // A failed connect to a host with several addresses has no message of its own.
  if (error instanceof AggregateError && !error.message) return messageOf(error.errors[0]);
  return error instanceof Error ? error.message : String(error);
}
