import { migrationCommands } from "./commands/migrations.ts";
import { runPlain } from "./plain_front_end.ts";

/** Runs the `apex` command line and gives its exit code. */
export function runApex(args: string[]): Promise<number> {
  return runPlain(migrationCommands, args);
}
