import { type Command, UsageException } from "./command.ts";
import { columns } from "./output/columns.ts";
import { print } from "./output/print.ts";
import { flagsOf, parseLine } from "./parse_line.ts";
import { runCommand } from "./run_command.ts";

/** Runs one command of the table, with no dependency, and gives the exit code. */
export async function runPlain(commands: readonly Command[], args: string[]): Promise<number> {
  const [name, ...rest] = args;
  if (name === "completions") {
    throw new UsageException("Shell completions need Cliffy: deno add jsr:@cliffy/command");
  }
  const command = commands.find((command) => command.name === name);
  if (command && rest[0] !== "--help") {
    return await runCommand(command, () => parseLine(command, rest));
  }
  print((command ? commandHelp(command) : overview(commands)).join("\n"));
  return 0;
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
