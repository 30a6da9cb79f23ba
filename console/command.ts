import type { IConnection } from "../databases/mod.ts";
import type { ApexConfig } from "../framework/mod.ts";
import type { Container } from "../ioc/mod.ts";
import type { IModel, OpenOptions, RepositoriesOf } from "../orm/mod.ts";

/** A flag. Its key in `options` is its name in camel case: `dryRun` is typed as `--dry-run`. */
export interface CommandOption {
  /** A `boolean` takes no value; a `count` is a whole number from 1. */
  readonly type: "string" | "count" | "boolean";
  /** One line for the help. */
  readonly description: string;
  /** What the help calls the value, such as `dir`. */
  readonly placeholder?: string;
  /** Whether the flag may be repeated. The action then gets a list. */
  readonly multiple?: boolean;
}

/** A positional argument. Arguments are taken in the order of their keys, optional ones last. */
export interface CommandArgument {
  /** One line for the help. */
  readonly description: string;
  /** Whether it may be left out. */
  readonly optional?: boolean;
}

/** What an action gets for one flag or argument. */
export type CommandValue<Definition> = Definition extends { type: "boolean" } ? boolean
  : Definition extends { type: "count"; multiple: true } ? number[]
  : Definition extends { type: "count" } ? number | undefined
  : Definition extends { multiple: true } ? string[]
  : Definition extends { type: "string" } | { optional: true } ? string | undefined
  : string;

/** One scope of the app, such as a request has. */
export interface CommandScope<Model extends IModel = IModel> {
  /** The app's services. */
  readonly container: Container;
  /** The app's database. */
  readonly db: IConnection;
  /** The model's repositories, on the scope's unit of work. */
  readonly repositories: RepositoriesOf<Model>;
}

/** What every action may use. */
export interface CommandContext {
  /** Loads the app's config: `--config`, or `apex.config.ts`, or an empty one. */
  config(): Promise<ApexConfig>;
  /** Starts the app, and gives a new scope until the command ends. By default it opens the config's model. */
  open<Model extends IModel = IModel>(
    model?: Model,
    options?: OpenOptions,
  ): Promise<CommandScope<Model>>;
  /** Writes a line of the result to stdout. */
  print(line: string): void;
  /** Writes a warning to stderr. */
  warn(line: string): void;
}

/** One row of the command table. Every front end mounts the same rows. */
export interface Command {
  /** What is typed, such as `migrations:up`. */
  readonly name: string;
  /** One line for the help. */
  readonly description: string;
  /** The positional arguments, by name. */
  readonly arguments?: Readonly<Record<string, CommandArgument>>;
  /** The flags, by name. */
  readonly options?: Readonly<Record<string, CommandOption>>;
  /** Does the work. It fails by throwing, or by returning an exit code other than 0. */
  action(
    input: Readonly<Record<string, unknown>>,
    context: CommandContext,
  ): void | number | Promise<void | number>;
}

/**
 * Makes a command whose action gets its arguments and flags typed, by name.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { defineCommand, runApex } from "@opulent/framework/console";
 *
 * const greet = defineCommand({
 *   name: "greet",
 *   description: "Say hello",
 *   arguments: { name: { description: "Whom to greet" } },
 *   options: { loud: { type: "boolean", description: "Shout" } },
 *   action({ name, loud }, { print }) {
 *     print(`Hello, ${loud ? name.toUpperCase() : name}`);
 *   },
 * });
 * assert.equal(await runApex(["greet", "Ada", "--loud"], { commands: [greet] }), 0);
 * ```
 */
export function defineCommand<
  const Arguments extends Record<string, CommandArgument> = Record<never, never>,
  const Options extends Record<string, CommandOption> = Record<never, never>,
>(command: {
  name: string;
  description: string;
  arguments?: Arguments;
  options?: Options;
  action(
    input: { [Name in keyof (Arguments & Options)]: CommandValue<(Arguments & Options)[Name]> },
    context: CommandContext,
  ): void | number | Promise<void | number>;
}): Command {
  return command as Command;
}

/** The command was called wrongly; the process exits with 2. */
export class UsageException extends Error {
  /** The name of the error class. */
  override name = "UsageException";
}
