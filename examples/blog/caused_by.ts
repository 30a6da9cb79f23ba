/** Whether an error, or one in its chain of causes, is of a class. */
export function causedBy(error: unknown, type: new (...args: never[]) => Error): boolean {
  return error instanceof Error && (causedBy(error.cause, type) || error instanceof type);
}
