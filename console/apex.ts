import type { Command } from "./command.ts";
import { migrationCommands } from "./commands/migrations.ts";
import { runPlain } from "./plain_front_end.ts";

/** Runs the `apex` command line and gives its exit code. */
export function runApex(
  args: string[],
  { commands = [] }: { commands?: readonly Command[] } = {},
): Promise<number> {
  return runPlain([...migrationCommands, ...commands], args);
}
