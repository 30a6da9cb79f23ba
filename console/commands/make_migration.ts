import { join } from "node:path";
import { messageOf } from "../../internal/message_of.ts";
import { findSourceFiles } from "../../migrations/finding/file_migration_finder.ts";
import { type Command, defineCommand, UsageException } from "../command.ts";
import { exists } from "../files.ts";
import { frameworkSpecifier } from "../framework_specifier.ts";
import { migrationFolders, PATH_OPTION } from "../with_migrator.ts";

/** Names that the generated file uses for something else. */
const RESERVED = ["Migration", "Date", "Promise"];
/** With more, `deno fmt` would wrap the line of the class at its default width. */
const LONGEST_UNWRAPPED = 80 - "export class  extends Migration {".length;
const LONGEST_NAME = 150;

export const makeMigration: Command = defineCommand({
  name: "make:migration",
  description: "Create a migration",
  arguments: { name: { description: "Its class, such as AddUserTable" } },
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

/** `add_user_table` and `add user table` are `AddUserTable`. */
function toClassName(name: string): string {
  const className = name.normalize().split(/[ _-]+/)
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
  const words = className.replace(/(?<=[\p{Ll}\d])(?=\p{Lu})|(?<=\p{Lu})(?=\p{Lu}\p{Ll})/gu, "_");
  const name = `${date.toISOString().replace(/\D/g, "").slice(0, 14)}_${words.toLowerCase()}`;
  // The finder would pass over add_ab_test.ts, and `deno test` would run it.
  return /_(test|bench)$/.test(name) ? `${name}_migration.ts` : `${name}.ts`;
}

function template(className: string, date: Date, specifier: string): string {
  const lint = /^(jsr|https?):/.test(specifier) ? "// deno-lint-ignore no-import-prefix\n" : "";
  // The app's line width is not known, so a long line is kept from the formatter.
  const format = className.length > LONGEST_UNWRAPPED ? "// deno-fmt-ignore\n" : "";
  return `${lint}import { Migration } from ${JSON.stringify(specifier)};

${format}export class ${className} extends Migration {
  static getCreationDate(): Date {
    return new Date("${date.toISOString()}");
  }

  async up(): Promise<void> {
    // await this.connection.execute("CREATE TABLE ...");
  }

  async down(): Promise<void> {
    // Undo up() here, or remove this method if that cannot be done.
  }
}
`;
}
