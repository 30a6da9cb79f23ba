import { parseArgs } from "node:util";
import { type Command, UsageException } from "./command.ts";
import { loadConfig } from "./load_config.ts";

/** Runs one command of the table and gives the exit code: 0 done, 1 failed, 2 wrong usage. */
export async function runPlain(commands: readonly Command[], args: string[]): Promise<number> {
  const [name = "--help", ...rest] = args;
  if (name === "--help") {
    for (const command of commands) console.log(`${command.name.padEnd(20)}${command.description}`);
    return 0;
  }
  try {
    const command = commands.find((command) => command.name === name);
    if (!command) throw new UsageException(`Unknown command "${name}"`);
    const input = parseInput(command, rest);
    const config = () => loadConfig(input.config as string | undefined);
    return await command.action(input, { config, print: console.log, warn: console.error }) ?? 0;
  } catch (error) {
    console.error(`error: ${(error as Error).message}`);
    return error instanceof UsageException ? 2 : 1;
  }
}

function parseInput(command: Command, args: string[]): Record<string, unknown> {
  const flag = (name: string) => name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
  const defined = Object.entries(command.options ?? {});
  const options = Object.fromEntries(defined.map(([name, { type, multiple = false }]) => [
    flag(name),
    { type: type === "boolean" ? type : "string" as const, multiple },
  ]));
  options.config = { type: "string", multiple: false };
  try {
    const { values, positionals } = parseArgs({ args, options, allowPositionals: true });
    return Object.fromEntries([
      ["config", values.config],
      ...Object.keys(command.arguments ?? {}).map((name, index) => [name, positionals[index]]),
      ...defined.map(([name, { type, multiple }]) => [
        name,
        values[flag(name)] ?? (multiple ? [] : type === "boolean" ? false : undefined),
      ]),
    ]);
  } catch (cause) {
    throw new UsageException((cause as Error).message, { cause });
  }
}
