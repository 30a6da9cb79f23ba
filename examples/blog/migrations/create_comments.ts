import { Migration } from "@opulent/framework";

export class CreateComments extends Migration {
  /** The same table, written in SQL. */
  static formerChecksums = ["1:7e89974a0cbad27260b61ce5e8789381:46efac9f36fbb8c5b34243091e1a377d"];

  static getCreationDate(): Date {
    return new Date("2026-12-20T03:00:00Z");
  }

  async up(): Promise<void> {
    await this.schema.createTable("comments", (t) => ({
      id: t.id(),
      post_id: t.references("posts", { onDelete: "cascade" }),
      body: t.text(),
      created_at: t.instant(),
    }));
  }

  async down(): Promise<void> {
    await this.schema.dropTable("comments");
  }
}
