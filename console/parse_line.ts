import { parseArgs } from "node:util";
import { nearest } from "../views/suggest.ts";
import { type Command, type CommandOption, UsageException } from "./command.ts";

export const GLOBAL_OPTIONS: Readonly<Record<string, CommandOption>> = {
  config: {
    type: "string",
    placeholder: "file",
    description: "The config; by default apex.config.ts",
  },
  envFile: { type: "string", placeholder: "file", description: "The settings; by default .env" },
  verbose: { type: "boolean", description: "Show the stack of an error" },
};

/** The words after a command's name, sorted but not yet checked against their types. */
export interface Line {
  /** The flags, by their keys in the command's `options`. */
  readonly values: Readonly<Record<string, unknown>>;
  readonly positionals: readonly string[];
}

/** A command's flags and the global ones, each with its key in the input and its typed name. */
export function flagsOf(
  command: Pick<Command, "options">,
): (CommandOption & { key: string; flag: string })[] {
  return Object.entries({ ...command.options, ...GLOBAL_OPTIONS }).map(([key, option]) => (
    { ...option, key, flag: key.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`) }
  ));
}

/**
 * Parses a command's words for every front end. Cliffy's own parser is not trusted with them: it
 * drops empty values, so `migrations:down --number ""` would roll back everything.
 */
export function parseLine(command: Command, args: string[], { skipUnknown = false } = {}): Line {
  const flags = flagsOf(command);
  const options = Object.fromEntries(
    flags.map(({ flag, type }) => [flag, { type: type === "boolean" ? type : "string" as const }]),
  );
  // Not in strict mode: its messages are written for programmers, and it lets a repeated flag pass.
  const { tokens, positionals } = parseArgs({ args, options, strict: false, tokens: true });
  const values: Record<string, unknown> = Object.create(null);
  for (const token of tokens) {
    if (token.kind !== "option") continue;
    const option = flags.find(({ flag }) => flag === token.name);
    if (!option) {
      if (skipUnknown) continue;
      throw unknown("option", token.rawName, flags.map(({ flag }) => `--${flag}`));
    }
    const { key, type, multiple } = option;
    if (type === "boolean" && token.value !== undefined) {
      throw new UsageException(`${token.rawName} takes no value`);
    }
    if (key in values && !multiple) throw new UsageException(`${token.rawName} was given twice`);
    const value = type === "boolean" || (token.value ?? "");
    values[key] = multiple ? [values[key] ?? [], value].flat() : value;
  }
  return { values, positionals };
}

/** Checks a line against the command's definition, and gives the action's input. */
export function readInput(command: Command, line: Line): Record<string, unknown> {
  return { ...readFlags(command, line.values), ...readArguments(command, line.positionals) };
}

/** The error for a name that is not among the known ones. */
export function unknown(kind: "command" | "option", name: string, known: string[]): UsageException {
  const meant = nearest(name, known);
  const advice = meant ? `Did you mean ${kind} "${meant}"?` : `Run with --help for the ${kind}s`;
  return new UsageException(`Unknown ${kind} "${name}". ${advice}`);
}

/** Refuses a missing value. An unset shell variable leaves it empty, or the next flag in its place. */
export function requireValue(flag: string, value: unknown): string {
  if (typeof value === "string" && value !== "" && !value.startsWith("--")) return value;
  throw new UsageException(`--${flag} needs a value`);
}

function readFlags(command: Command, values: Line["values"]): object {
  return Object.fromEntries(
    flagsOf(command).map(({ key, flag, type, multiple }) => {
      const given = Object.hasOwn(values, key) ? [values[key] ?? []].flat() : [];
      if (type === "boolean") return [key, given.includes(true)];
      const texts = given.map((value) => requireValue(flag, String(value)));
      const list = type === "count" ? texts.map((text) => readCount(flag, text)) : texts;
      return [key, multiple ? list : list[0]];
    }),
  );
}

function readCount(flag: string, text: string): number {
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
