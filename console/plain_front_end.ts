import { parseArgs } from "node:util";
import { type Command, UsageException } from "./command.ts";
import { columns, print } from "./output.ts";
import { fail, flagsOf, runCommand } from "./run_command.ts";

/** Runs one command of the table, with no dependency, and gives the exit code. */
export async function runPlain(commands: readonly Command[], args: string[]): Promise<number> {
  const [name, ...rest] = args;
  const command = commands.find((command) => command.name === name);
  if (name === "--help" || command && rest[0] === "--help") {
    print((command ? commandHelp(command) : overview(commands)).join("\n"));
    return 0;
  }
  try {
    if (command) return await runCommand(command, ...parse(command, rest));
    if (name === "completions") {
      throw new UsageException("Shell completions need Cliffy: deno add jsr:@cliffy/command");
    }
    const kind = name.startsWith("-") ? "option" : "command";
    throw new UsageException(`Unknown ${kind} "${name}". Run with --help for the commands`);
  } catch (error) {
    return fail(error);
  }
}

function parse(command: Command, args: string[]): [Record<string, unknown>, string[]] {
  const flags = flagsOf(command);
  const options = Object.fromEntries(
    flags.map(({ flag, type }) => [flag, { type: type === "boolean" ? type : "string" as const }]),
  );
  // Not strict: its messages are written for programmers, and it lets a repeated flag pass.
  const { tokens, positionals } = parseArgs({ args, options, strict: false, tokens: true });
  const values: Record<string, (string | true)[] | string | true> = {};
  for (const token of tokens) {
    if (token.kind !== "option") continue;
    const option = flags.find(({ flag }) => flag === token.name);
    if (!option) throw new UsageException(`Unknown option "${token.rawName}" for ${command.name}`);
    const { key, type, multiple } = option;
    if (type === "boolean" && token.value !== undefined) {
      throw new UsageException(`${token.rawName} takes no value`);
    }
    if (key in values && !multiple) throw new UsageException(`${token.rawName} was given twice`);
    const value = type === "boolean" || (token.value ?? "");
    values[key] = multiple ? [values[key] ?? [], value].flat() : value;
  }
  return [values, positionals];
}

function overview(commands: readonly Command[]): string[] {
  return [
    "Usage: apex <command> [options]",
    ...section("Commands", commands.map(({ name, description }) => [name, description])),
    ...optionsSection({}),
  ];
}

function commandHelp(command: Command): string[] {
  const positionals = Object.entries(command.arguments ?? {})
    .map((
      [name, { optional, description }],
    ) => [optional ? `[${name}]` : `<${name}>`, description]);
  return [
    ["Usage: apex", command.name, ...positionals.map(([name]) => name), "[options]"].join(" "),
    "",
    command.description,
    ...section("Arguments", positionals),
    ...optionsSection(command),
  ];
}

function optionsSection(command: Pick<Command, "options">): string[] {
  const rows = flagsOf(command).map((
    { flag, type, placeholder = "value", description },
  ) => [type === "boolean" ? `--${flag}` : `--${flag} <${placeholder}>`, description]);
  return section("Options", [...rows, ["-h, --help", "Show this help"]]);
}

function section(title: string, rows: string[][]): string[] {
  return rows.length === 0 ? [] : ["", `${title}:`, ...columns(rows).map((line) => `  ${line}`)];
}
