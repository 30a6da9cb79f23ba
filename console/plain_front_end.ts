import { parseArgs } from "node:util";
import { type Command, UsageException } from "./command.ts";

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
    await command.action(parseOptions(command, rest));
    return 0;
  } catch (error) {
    console.error(`error: ${(error as Error).message}`);
    return error instanceof UsageException ? 2 : 1;
  }
}

function parseOptions({ options }: Command, args: string[]): Parameters<Command["action"]>[0] {
  try {
    return parseArgs({ args, options }).values;
  } catch (cause) {
    throw new UsageException((cause as Error).message, { cause });
  }
}
