import { messageOf } from "../internal/message_of.ts";
import { type Command, UsageException } from "./command.ts";
import { hasColour, warn } from "./output.ts";
import { fail, flagsOf, runCommand } from "./run_command.ts";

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
  getLiteralArgs(): string[];
  parse(args: string[]): Promise<unknown>;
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
  mountCommands(tree, commands, (code) => exitCode = code);
  tree.command("completions", new cliffy.CompletionsCommand()).reset();
  try {
    await tree.parse(args);
    return exitCode;
  } catch (cause) {
    const wrongUsage = cause instanceof cliffy.ValidationError;
    return fail(wrongUsage ? new UsageException(cause.message, { cause }) : cause);
  }
}

/** Adds each row of the table to a tree as a sub-command. */
export function mountCommands(
  tree: CliffyTree,
  commands: readonly Command[],
  onExit: (code: number) => void,
): void {
  for (const command of commands) {
    // Cliffy's own integers include "0" and "1e3". A count is checked as on the plain front end.
    tree.command(command.name, command.description).type("count", ({ value }) => value);
    for (const [name, { description, optional }] of Object.entries(command.arguments ?? {})) {
      tree.argument(optional ? `[${name}:string]` : `<${name}:string>`, description);
    }
    for (const { flag, type, placeholder = "value", description, multiple } of flagsOf(command)) {
      const isPath = type === "string" && (placeholder === "file" || placeholder === "dir");
      const value = type === "boolean" ? "" : ` <${placeholder}:${isPath ? "file" : type}>`;
      tree.option(`--${flag}${value}`, description, { collect: multiple });
    }
    tree.action(async function (options, ...args) {
      // Cliffy sets aside what follows "--". Ignored, `migrations:down -- 2` would undo everything.
      onExit(await runCommand(command, options, [...args, ...this.getLiteralArgs()]));
    });
  }
  tree.reset();
}
