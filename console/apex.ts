import { parseArgs } from "node:util";
import { messageOf } from "../internal/message_of.ts";
import { type CliffyTree, loadCliffy, mountCommands, runCliffy } from "./cliffy_front_end.ts";
import { type Command, UsageException } from "./command.ts";
import { COMMAND_TABLE } from "./command_table.ts";
import { loadConfig } from "./load_config.ts";
import { warn } from "./output/print.ts";
import { flagsOf, GLOBAL_OPTIONS, requireValue, unknown } from "./parse_line.ts";
import { runPlain } from "./plain_front_end.ts";
import { fail, loadSettings } from "./run_command.ts";

/** What an app adds to the command line. */
export interface ApexOptions {
  /** Commands beside the built-in ones. */
  commands?: readonly Command[];
}

/**
 * Runs the `apex` command line and gives its exit code: 0 done, 1 failed, 2 wrong usage. It is a
 * Cliffy command tree wherever `@cliffy/command` resolves.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { runApex } from "@opulent/framework/console";
 *
 * assert.equal(await runApex(["migrations:down", "--number", "0"]), 2);
 * ```
 */
export async function runApex(args: readonly string[], options: ApexOptions = {}): Promise<number> {
  const { name, help, ordered, values } = skim(args);
  try {
    let commands = extend(COMMAND_TABLE, options.commands);
    // A built-in command does not wait for the app's config, nor fail with it.
    if (!commands.some((command) => command.name === name)) {
      try {
        const [envFile, config] = ["env-file", "config"]
          .map((flag) => flag in values ? requireValue(flag, values[flag]) : undefined);
        loadSettings(envFile);
        commands = extend(commands, (await loadConfig(config)).commands);
      } catch (error) {
        // If the config may not be read, an unknown name is still reported as wrong usage.
        const forbidden = (error as Error).cause instanceof Deno.errors.NotCapable;
        if (!help && !forbidden) throw error;
        warn(`The app's own commands are left out. ${messageOf(error)}`);
      }
    }
    refuseUnknown(ordered[0], commands);
    const cliffy = await loadCliffy();
    return await (cliffy ? runCliffy(cliffy, commands, ordered) : runPlain(commands, ordered));
  } catch (error) {
    return fail(error, values.verbose === true);
  }
}

/**
 * Adds the commands to an app's own Cliffy `Command`, and gives that back. A command that fails
 * prints its message and sets `Deno.exitCode`.
 */
export function mountApex<Tree extends { command(name: string, description: string): unknown }>(
  tree: Tree,
  options: ApexOptions = {},
): Tree {
  const commands = extend(COMMAND_TABLE, options.commands);
  mountCommands(tree as unknown as CliffyTree, commands, (code) => Deno.exitCode = code);
  return tree;
}

/**
 * Finds the command's name and the global flags before the app's commands are loaded, and moves the
 * name to the front. A request for help drops the other flags: a task supplies some, and Cliffy
 * would refuse the mix.
 */
function skim(args: readonly string[]) {
  const { values, tokens } = parseArgs({
    args: [...args],
    options: {
      config: { type: "string" },
      "env-file": { type: "string" },
      help: { type: "boolean", short: "h" },
    },
    strict: false,
    tokens: true,
  });
  const [first, second] = tokens.filter((token) => token.kind === "positional");
  const name: string | undefined = first?.value === "help" ? second?.value : first?.value;
  const help = args.length === 0 || first?.value === "help" ||
    tokens.some((token) => token.kind === "option" && token.name === "help" && !token.inlineValue);
  const rest = help ? ["--help"] : args.filter((_, index) => index !== first?.index);
  return { name, help, values, ordered: name === undefined ? rest : [name, ...rest] };
}

function refuseUnknown(first: string, commands: readonly Command[]): void {
  const names = commands.map(({ name }) => name);
  if (["--help", "completions", ...names].includes(first)) return;
  if (!first.startsWith("-")) throw unknown("command", first, names);
  const globals = flagsOf({}).map(({ flag }) => `--${flag}`);
  if (!globals.includes(first.split("=")[0])) {
    throw unknown("option", first, ["--help", ...globals]);
  }
  throw new UsageException("Name a command. Run with --help for the commands");
}

function extend(table: readonly Command[], added: readonly Command[] = []): readonly Command[] {
  if (!Array.isArray(added)) throw new TypeError('Cannot add commands: "commands" must be a list');
  const commands = [...table];
  for (const command of added) {
    const refusal = `Cannot add the command "${command?.name}"`;
    if (!/^\w[\w:.-]*$/.test(command?.name ?? "") || typeof command.action !== "function") {
      throw new TypeError(`${refusal}: it needs a name without spaces, and an action`);
    }
    if (["help", "completions", ...commands.map(({ name }) => name)].includes(command.name)) {
      throw new TypeError(`${refusal}: that name is taken`);
    }
    const keys = [...Object.keys(command.arguments ?? {}), ...Object.keys(command.options ?? {})];
    const taken = keys.find((key, index) =>
      Object.hasOwn(GLOBAL_OPTIONS, key) || key === "help" || keys.indexOf(key) < index
    );
    if (taken) throw new TypeError(`${refusal}: the flag or argument "${taken}" is taken`);
    commands.push(command);
  }
  return commands;
}
