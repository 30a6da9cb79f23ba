import { Migration, readSchema } from "@opulent/framework";

/** A SQLite database made by the SQL migrations keeps its times in columns that say `text`. */
export class DeclareInstants extends Migration {
  static getCreationDate(): Date {
    return new Date("2026-12-21T00:00:00Z");
  }

  async up(): Promise<void> {
    const { tables } = await readSchema(this.connection);
    for (const table of ["posts", "comments"]) {
      if (tables[table].columns.created_at.type === "instant") continue;
      await this.schema.alterTable(table, (t) => t.changeColumn("created_at", t.instant()));
    }
  }

  /** The values are unchanged, and older code reads them as before. */
  down(): void {}
}
