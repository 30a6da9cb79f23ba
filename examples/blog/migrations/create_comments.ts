import { Migration } from "@opulent/framework";
import { vendorSql } from "./vendor_sql.ts";

export class CreateComments extends Migration {
  static getCreationDate(): Date {
    return new Date("2026-12-20T03:00:00Z");
  }

  async up(): Promise<void> {
    const { id, instant, options } = vendorSql(this.connection);
    await this.connection.execute(`CREATE TABLE comments (
      id ${id},
      post_id integer NOT NULL,
      body text NOT NULL,
      created_at ${instant} NOT NULL,
      FOREIGN KEY (post_id) REFERENCES posts (id) ON DELETE CASCADE
    ) ${options}`);
    await this.connection.execute("CREATE INDEX comments_by_post ON comments (post_id)");
  }

  async down(): Promise<void> {
    await this.connection.execute("DROP TABLE comments");
  }
}
