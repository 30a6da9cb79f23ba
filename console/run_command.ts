import { loadEnvFile } from "../framework/env_file.ts";
import type { Command } from "./command.ts";
import { mayRead } from "./files.ts";
import { loadConfig } from "./load_config.ts";
import { OpenedApp } from "./opened_app.ts";
import { print, printError, warn } from "./output/print.ts";
import { type Line, readInput } from "./parse_line.ts";

/** Parses and checks a line, runs the action and gives the exit code, alike on every front end. */
export async function runCommand(command: Command, parse: () => Line): Promise<number> {
  let verbose = false;
  try {
    const input = readInput(command, parse());
    verbose = input.verbose === true;
    const path = input.config as string | undefined;
    // `init` makes an app elsewhere, so it does not use this folder's settings.
    if (command.name !== "init" && !loadSettings(input.envFile as string | undefined)) {
      warn("Cannot look for settings in .env: add --allow-read=.env, even if there is none");
    }
    // A config that is asked for by name is loaded even if the action has no use for it.
    // `check` loads its own, and goes on if that fails.
    if (path !== undefined && command.name !== "check") await loadConfig(path);
    const config = async () => (await loadConfig(path)).default;
    await using app = new OpenedApp(config);
    const code = await command.action(input, { config, open: app.open.bind(app), print, warn });
    if (typeof code === "number" && code !== 0) return code;
    if (!app.hasUnsavedWork()) return 0;
    throw new Error(
      `${command.name} left changes unsaved: call unitOfWork.commit(), or unitOfWork.dispose() to drop them`,
    );
  } catch (error) {
    return fail(error, verbose);
  }
}

/** Reports an error and gives its exit code. */
export function fail(error: unknown, verbose = false): number {
  printError(error, verbose);
  // By name, because an app's command may import another copy of the class.
  return error instanceof Error && error.name === "UsageException" ? 2 : 1;
}

/** Loads the named settings file or `.env`. Gives `false` without permission to read `.env`. */
export function loadSettings(path?: string): boolean {
  if (path === undefined && !mayRead(".env")) return false;
  loadEnvFile(path);
  return true;
}
