import { posix, win32 } from "node:path";
import { unescape } from "node:querystring";
import {
  type ParameterRules,
  type Parameters,
  POOL_RULES,
  readParameters,
} from "../../connecting/parameters.ts";
import { cannotConnect } from "../../database_exception.ts";

const RULES: ParameterRules = { mode: ["ro", "rwc", "memory"], ...POOL_RULES };

/** Reads `sqlite:app.db`, `file:./app.db?mode=ro` or `sqlite::memory:`, whose path is null. */
export function parseSqliteUrl(
  url: string,
  windows: boolean = Deno.build.os === "windows",
): { path: string | null; parameters: Parameters } {
  const [, name, query = ""] = /^(?:sqlite:(?:\/\/)?)?([^?]*)(?:\?([^]*))?$/i.exec(url)!;
  const parameters = readSqliteParameters(query);
  if (/^(?:\/|file:)?:memory:$/i.test(name) || parameters.mode === "memory") {
    return { path: null, parameters };
  }
  refuseSlips(name.replace(/^file:/i, ""));
  const path = pathOf(name, /^file:/i.test(url));
  // SQLite would take an empty name for a temporary database, and lose it on closing.
  if (!path) throw cannotConnect('name a file, as in "sqlite:app.db", or use "sqlite::memory:"');
  const onDrive = /^\/[a-z]:[/\\]/i.test(path);
  if (onDrive && !windows) throw cannotConnect(`"${path.slice(1)}" is a Windows path`);
  // Absolute, so that a connection opened later finds the same file wherever the process has moved.
  return { path: (windows ? win32 : posix).resolve(onDrive ? path.slice(1) : path), parameters };
}

/** SQLite makes a file of any name, so a slip would give an empty database, or keep a test's data. */
function refuseSlips(name: string): void {
  const meant = name
    .replace(/^(?:[\s:"'`]|sqlite3?:(?:\/\/)?|data ?source=)+|[\s:;"'`]+$/gi, "")
    .replace(/[&;#](?=\w+=)/, "?")
    .replace(/^\/*(?:in[-_ ]?)?mem(?:ory)?\/?$|^.*:memory(?::.*)?$/i, ":memory:");
  if (meant !== name && meant !== "") {
    const escaped = encodeURIComponent(name).replaceAll("'", "%27").replaceAll("%2F", "/")
      .replace(/^(?!\.?\/)/, "./");
    throw cannotConnect(
      `${JSON.stringify(name)} would be the name of a file. Did you mean "sqlite:${meant}"? ` +
        `For a file of that very name, write "file:${escaped}"`,
    );
  }
  if (/^(?:[\s:"'`]+|undefined|null|\$\{?\w+\}?)$/.test(name)) {
    throw cannotConnect(
      `"${name}" is no name for a file. Was a variable left unset or unexpanded?`,
    );
  }
}

function readSqliteParameters(query: string): Parameters {
  try {
    return readParameters(query, RULES);
  } catch (error) {
    (error as Error).message += '. For a read-only file, write "mode=ro"';
    throw error;
  }
}

/** A `file:` URL has percent escapes. A name after `sqlite:` is taken as it is written. */
function pathOf(name: string, escaped: boolean): string {
  const path = name.replace(/^file:(?:\/\/(?:localhost)?(?=\/))?/i, "");
  if (/^file:\/\/(?!\/|localhost\/)/i.test(name)) {
    throw cannotConnect(
      'a file: URL cannot name a host. Write "file:app.db" or "file:///srv/app.db"',
    );
  }
  if (!escaped && !name.startsWith("file:/")) return path;
  return unescape(path);
}
