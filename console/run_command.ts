import { loadEnvFile } from "../framework/env_file.ts";
import { type Command, type CommandOption, UsageException } from "./command.ts";
import { mayRead } from "./files.ts";
import { loadConfig } from "./load_config.ts";
import { print, printError, warn } from "./output.ts";

export const GLOBAL_OPTIONS: Readonly<Record<string, CommandOption>> = {
  config: {
    type: "string",
    placeholder: "file",
    description: "The config; by default apex.config.ts",
  },
  envFile: { type: "string", placeholder: "file", description: "The settings; by default .env" },
  verbose: { type: "boolean", description: "Show the stack of an error" },
};

/** A command's flags and the global ones, each with its key in the input and its typed name. */
export function flagsOf(
  command: Pick<Command, "options">,
): (CommandOption & { key: string; flag: string })[] {
  return Object.entries({ ...command.options, ...GLOBAL_OPTIONS }).map(([key, option]) => (
    { ...option, key, flag: key.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`) }
  ));
}

/**
 * Checks what a front end has parsed, runs the action and gives the exit code. All that is not
 * parsing happens here, so the front ends cannot differ in it.
 */
export async function runCommand(
  command: Command,
  values: Readonly<Record<string, unknown>>,
  positionals: readonly string[],
): Promise<number> {
  try {
    const input = { ...readFlags(command, values), ...readArguments(command, positionals) };
    const path = values.config as string | undefined;
    // `init` makes an app elsewhere, so this folder's settings are nothing to it.
    if (command.name !== "init" && !loadSettings(values.envFile as string | undefined)) {
      warn("Cannot look for settings in .env: add --allow-read=.env, even if there is none");
    }
    // A config that is asked for by name is loaded even if the action has no use for it.
    if (path !== undefined) await loadConfig(path);
    const config = async () => (await loadConfig(path)).default;
    const code = await command.action(input, { config, print, warn });
    return typeof code === "number" ? code : 0;
  } catch (error) {
    return fail(error, values.verbose === true);
  }
}

/** Reports an error and gives its exit code. */
export function fail(error: unknown, verbose = false): number {
  printError(error, verbose);
  // By name, because an app's command may import another copy of the class.
  return error instanceof Error && error.name === "UsageException" ? 2 : 1;
}

/** Loads the named settings file or `.env`. Gives `false` if there is no right to look for `.env`. */
export function loadSettings(path?: string): boolean {
  if (path === undefined && !mayRead(".env")) return false;
  loadEnvFile(path);
  return true;
}

function readFlags(command: Command, values: Readonly<Record<string, unknown>>): object {
  return Object.fromEntries(
    flagsOf(command).map(({ key, flag, type, multiple }) => {
      if (type === "boolean") return [key, values[key] === true];
      const list = [values[key] ?? []].flat().map((value) => readValue(flag, type, String(value)));
      return [key, multiple ? list : list[0]];
    }),
  );
}

function readValue(flag: string, type: "string" | "count", text: string): string | number {
  // An unset shell variable leaves a flag empty, or makes it swallow the next one.
  if (text === "" || text.startsWith("--")) throw new UsageException(`--${flag} needs a value`);
  if (type === "string") return text;
  if (/^\d+$/.test(text) && +text >= 1 && Number.isSafeInteger(+text)) return +text;
  throw new UsageException(`--${flag} must be a whole number from 1, not "${text}"`);
}

function readArguments(command: Command, positionals: readonly string[]): object {
  const defined = Object.entries(command.arguments ?? {});
  if (positionals.length > defined.length) {
    throw new UsageException(
      `Unexpected argument "${positionals[defined.length]}" for ${command.name}`,
    );
  }
  return Object.fromEntries(defined.map(([name, { optional }], index) => {
    if (optional || index < positionals.length) return [name, positionals[index]];
    throw new UsageException(`Missing argument <${name}> for ${command.name}`);
  }));
}
