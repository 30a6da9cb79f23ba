import { messageOf } from "../internal/message_of.ts";
import { completeAcrossColons } from "./bash_completion.ts";
import { type Command, UsageException } from "./command.ts";
import { hasColour } from "./output/colour.ts";
import { print, warn } from "./output/print.ts";
import { flagsOf, type Line, parseLine } from "./parse_line.ts";
import { fail, runCommand } from "./run_command.ts";

// Cliffy is an optional peer. Through a variable, its name is resolved by the app's import map when
// the command runs, and tools that read our imports do not try to download it.
const CLIFFY = "@cliffy/command";

/** The part of Cliffy's `Command` that is used. Each call applies to the sub-command added last. */
export interface CliffyTree {
  name(name: string): this;
  description(text: string): this;
  help(options: { colors: boolean }): this;
  noExit(): this;
  reset(): this;
  command(name: string, commandOrDescription: object | string): this;
  type(name: string, read: (argument: { value: string }) => unknown): this;
  option(flags: string, description: string, options: { collect?: boolean }): this;
  argument(definition: string, description: string): this;
  action(
    run: (this: this, options: Record<string, unknown>, ...args: string[]) => Promise<void>,
  ): this;
  useRawArgs(): this;
  getName(): string;
  getRawArgs(): string[];
  getLiteralArgs(): string[];
  parse(args: string[]): Promise<{ cmd: CliffyTree; options: { name?: string } }>;
}

interface Cliffy {
  Command: new () => CliffyTree;
  CompletionsCommand: new () => CliffyTree;
  ValidationError: new () => Error;
}

/** Loads Cliffy, if the app's import map has it. */
export async function loadCliffy(): Promise<Cliffy | undefined> {
  const main = tryResolve(CLIFFY);
  if (!main) return undefined;
  // An import map that is not deno.json maps no sub-paths by itself.
  const completions = tryResolve(`${CLIFFY}/completions`) ??
    (/\.[jt]s$/.test(main) ? new URL("completions/mod.ts", main).href : `${main}/completions`);
  try {
    return { ...await import(main), ...await import(completions) };
  } catch (error) {
    // A registry that is down should not stop a deploy: the commands are the same without it.
    warn(`Cannot load Cliffy, so the plain front end is used: ${messageOf(error)}`);
    return undefined;
  }
}

export function tryResolve(specifier: string): string | undefined {
  try {
    return import.meta.resolve(specifier);
  } catch {
    return undefined;
  }
}

/** Runs one command of the table as a Cliffy command tree, and gives the exit code. */
export async function runCliffy(
  cliffy: Cliffy,
  commands: readonly Command[],
  args: string[],
): Promise<number> {
  let exitCode = 0;
  const tree = new cliffy.Command()
    .name("apex")
    .description("The command line of Opulent")
    .help({ colors: hasColour() })
    .noExit();
  for (const command of commands) {
    declare(tree, command).action(async function () {
      exitCode = await runCommand(command, () => parseLine(command, this.getRawArgs()));
    });
    // Cliffy then leaves the words to `parseLine`. It still has to see a request for help.
    if (args[1] !== "--help") tree.useRawArgs();
  }
  tree.command("completions", new cliffy.CompletionsCommand()).reset();
  try {
    const { cmd, options } = await tree.parse(args);
    if (args[0] === "completions" && cmd.getName() === "bash") {
      print(completeAcrossColons(options.name ?? "apex"));
    }
    return exitCode;
  } catch (cause) {
    const wrongUsage = cause instanceof cliffy.ValidationError;
    return fail(wrongUsage ? new UsageException(cause.message, { cause }) : cause);
  }
}

/** Adds each row of the table to an app's tree, whose global options Cliffy has to parse. */
export function mountCommands(
  tree: CliffyTree,
  commands: readonly Command[],
  onExit: (code: number) => void,
): void {
  for (const command of commands) {
    declare(tree, command).action(async function (options, ...args) {
      // Cliffy keeps the words after "--" apart. If they were ignored, `migrations:down -- 2` would
      // undo everything.
      const parsed = { values: options, positionals: [...args, ...this.getLiteralArgs()] };
      onExit(await runCommand(command, () => withEmptyWords(command, this.getRawArgs(), parsed)));
    });
  }
  tree.reset();
}

/** Puts back the empty values and arguments that Cliffy dropped from a line. */
function withEmptyWords(command: Command, words: string[], parsed: Line): Line {
  const { values, positionals } = parseLine(command, words, { skipUnknown: true });
  return {
    values: { ...parsed.values, ...values },
    // Only Cliffy can tell an argument from the value of one of the app's options.
    positionals: positionals.includes("") ? positionals : parsed.positionals,
  };
}

/** Adds a sub-command with its arguments and flags, for the help and the completions. */
function declare(tree: CliffyTree, command: Command): CliffyTree {
  // Cliffy's own integers include "0" and "1e3", so a count stays text until `readInput` checks it.
  tree.command(command.name, command.description).type("count", ({ value }) => value);
  for (const [name, { description, optional }] of Object.entries(command.arguments ?? {})) {
    tree.argument(optional ? `[${name}:string]` : `<${name}:string>`, description);
  }
  for (const { flag, type, placeholder = "value", description, multiple } of flagsOf(command)) {
    const isPath = type === "string" && (placeholder === "file" || placeholder === "dir");
    const value = type === "boolean" ? "" : ` <${placeholder}:${isPath ? "file" : type}>`;
    tree.option(`--${flag}${value}`, description, { collect: multiple });
  }
  return tree;
}
