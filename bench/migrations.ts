// Times `migrations:up` with nothing pending, as a deploy does it: a new process each time.
import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { compare, duration } from "./compare.ts";

const ROOT = new URL("../", import.meta.url);
const SIZES = [0, 100, 1000, 2000];

const source = (index: number) =>
  `import { Migration } from "${ROOT}migrations/mod.ts";

export class CreateTable${index} extends Migration {
  static getCreationDate(): Date {
    return new Date(${index * 60_000});
  }

  async up(): Promise<void> {
    await this.connection.execute("CREATE TABLE t${index} (id integer PRIMARY KEY, name text)");
  }

  async down(): Promise<void> {
    await this.connection.execute("DROP TABLE t${index}");
  }
}
`;

async function up(folder: string): Promise<string> {
  const { success, stdout, stderr } = await new Deno.Command(Deno.execPath(), {
    args: ["run", "-A", fileURLToPath(`${ROOT}cli.ts`), "migrations:up", "--path", "."],
    cwd: folder,
    env: { DATABASE_URL: "sqlite:app.db", NO_COLOR: "1" },
  }).output();
  assert.ok(success, new TextDecoder().decode(stderr));
  return new TextDecoder().decode(stdout);
}

const scratch = await Deno.makeTempDir();
try {
  for (const size of SIZES) {
    await Deno.mkdir(`${scratch}/${size}`);
    for (let index = 0; index < size; index++) {
      await Deno.writeTextFile(`${scratch}/${size}/create_table_${index}.ts`, source(index));
    }
    assert.equal((await up(`${scratch}/${size}`)).match(/^Ran /gm)?.length ?? 0, size);
  }
  const medians = await compare(
    "migrations:up with nothing pending, on SQLite",
    SIZES.map((size) => ({
      name: `${size} files`,
      run: async () => assert.equal(await up(`${scratch}/${size}`), "Nothing to run\n"),
    })),
    { rounds: 9, times: 1 },
  );
  console.log("\nTime for each file, beyond the empty run (level when growth is linear)");
  for (const size of SIZES.slice(1)) {
    const each = (medians[`${size} files`] - medians["0 files"]) / size;
    console.log(`  ${`${size} files`.padEnd(28)}${duration(each).padStart(12)}`);
  }
} finally {
  await Deno.remove(scratch, { recursive: true });
}
