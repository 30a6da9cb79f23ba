import { Migration } from "@opulent/framework";

export class CreatePosts extends Migration {
  /** The same table, written in SQL. */
  static formerChecksums = ["1:7cb06980b2f0a4071f66e8e506fb9ebe:80c7ebb3ea387125d6820252ed298879"];

  static getCreationDate(): Date {
    return new Date("2026-12-20T02:00:00Z");
  }

  async up(): Promise<void> {
    await this.schema.createTable("posts", (t) => ({
      id: t.id(),
      author_id: t.references("authors"),
      title: t.string(200),
      body: t.text(),
      version: t.integer(),
      created_at: t.instant(),
    }));
  }

  async down(): Promise<void> {
    await this.schema.dropTable("posts");
  }
}
