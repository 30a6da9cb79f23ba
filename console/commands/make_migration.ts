import { join } from "node:path";
import { messageOf } from "../../internal/message_of.ts";
import { findSourceFiles } from "../../migrations/finding/find_source_files.ts";
import { type Command, defineCommand, UsageException } from "../command.ts";
import { exists } from "../files.ts";
import { frameworkSpecifier } from "../framework_specifier.ts";
import { migrationFolders, PATH_OPTION } from "../with_migrator.ts";

/** Names that the generated file uses for something else. */
const RESERVED = ["Migration", "Date", "Promise"];
const DEFAULT_LINE_WIDTH = 80;
const LONGEST_NAME = 150;

export const makeMigration: Command = defineCommand({
  name: "make:migration",
  description: "Create a migration",
  arguments: { name: { description: "Its class, such as CreateArticles" } },
  options: {
    path: { ...PATH_OPTION, description: "The folder to write to, in place of the config's first" },
  },
  async action({ name, path }, context) {
    const className = toClassName(name);
    const folders = await migrationFolders(path, context);
    const now = new Date();
    const file = join(folders[0], fileName(className, now));
    // Read, not imported: a half-written migration should not stop the next from being made.
    const twin = findSourceFiles(folders.filter(exists))
      .find(({ classes }) => classes.some(({ name }) => name === className));
    if (twin) throw new Error(`Cannot create "${className}": it already exists in "${twin.path}"`);
    try {
      Deno.mkdirSync(folders[0], { recursive: true });
      const source = template(className, now, frameworkSpecifier(folders[0]));
      Deno.writeTextFileSync(file, source, { createNew: true });
    } catch (cause) {
      const flag = cause instanceof Deno.errors.NotCapable ? ` (--allow-write=${folders[0]})` : "";
      throw new Error(`Cannot create "${file}": ${messageOf(cause)}${flag}`, { cause });
    }
    context.print(`Created ${file}`);
  },
});

/** `add_user_table`, `ADD_USER_TABLE` and `add user table` are `AddUserTable`. */
function toClassName(name: string): string {
  const cased = /\p{Ll}/u.test(name) ? name : name.toLowerCase();
  const className = cased.normalize().split(/[ _-]+/)
    .map((word) => word.charAt(0).toUpperCase() + word.slice(1)).join("");
  const refusal = `Cannot name a migration "${name}"`;
  if (!/^\p{L}[\p{L}\p{Nd}]*$/u.test(className) || className.length > LONGEST_NAME) {
    throw new UsageException(
      `${refusal}: use up to ${LONGEST_NAME} letters and digits, a letter first, as in AddUserTable`,
    );
  }
  if (RESERVED.includes(className)) throw new UsageException(`${refusal}: that name is reserved`);
  return className;
}

function fileName(className: string, date: Date): string {
  const name = `${date.toISOString().replace(/\D/g, "").slice(0, 14)}_${snakeCase(className)}`;
  // The finder refuses add_ab_test.ts, which `deno test` would run.
  return /_(test|bench)$/.test(name) ? `${name}_migration.ts` : `${name}.ts`;
}

function snakeCase(className: string): string {
  const wordStart = /(?<=[\p{Ll}\d])(?=\p{Lu})|(?<=\p{Lu})(?=\p{Lu}\p{Ll})/gu;
  return className.replace(wordStart, "_").toLowerCase();
}

/**
 * The bodies of `up` and `down`. `CreateArticles` and `CreateArticlesTable` make a table. The others
 * get no `down`, since an empty one would record a change as undone.
 */
function bodies(className: string): [up: string, down?: string] {
  const words = snakeCase(className);
  const created = /^create_(?:table_)?(.+?)(?:_table)?$/.exec(words)?.[1];
  // CreateIndexOnUsers and CreateUsersAndPosts do not name one table.
  if (created && !/_(?:and|on|for|index|view|trigger|tables?)_/.test(`_${created}_`)) {
    return [
      `await this.schema.createTable("${created}", (t) => ({\n      id: t.id(),\n    }));`,
      `await this.schema.dropTable("${created}");`,
    ];
  }
  const table = /_(?:to|from|in|on)_(.+?)(?:_table)?$/.exec(words)?.[1] ?? "table";
  return [
    `// await this.schema.alterTable("${table}", (t) => { ... });`,
  ];
}

function template(className: string, date: Date, specifier: string): string {
  const [up, down] = bodies(className);
  const undoing = down
    ? `async down(): Promise<void> {\n    ${down}\n  }`
    : "// To allow a rollback, add a down() that undoes up().";
  const declaration = `export class ${className} extends Migration {
  static getCreationDate(): Date {
    return new Date("${date.toISOString()}");
  }

  async up(): Promise<void> {
    ${up}
  }

  ${undoing}
}
`;
  const lint = /^(jsr|https?):/.test(specifier) ? "// deno-lint-ignore no-import-prefix\n" : "";
  // The app's line width is not known, so a long line is kept from the formatter.
  const isLong = declaration.split("\n").some((line) => line.length > DEFAULT_LINE_WIDTH);
  const format = isLong ? "// deno-fmt-ignore\n" : "";
  return `${lint}import { Migration } from ${
    JSON.stringify(specifier)
  };\n\n${format}${declaration}`;
}
