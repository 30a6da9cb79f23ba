/** One row of the command table. Every front end mounts the same rows. */
export interface Command {
  /** What is typed, such as `migrations:up`. */
  readonly name: string;
  /** One line for the help. */
  readonly description: string;
  /** The flags, by name. */
  readonly options: Readonly<Record<string, { type: "string" | "boolean"; description: string }>>;
  /** Does the work. Throwing fails the command. */
  action(options: Readonly<Record<string, string | boolean | undefined>>): Promise<void>;
}

/** The command was called wrongly; the process exits with 2. */
export class UsageException extends Error {
  /** The name of the error class. */
  override name = "UsageException";
}
