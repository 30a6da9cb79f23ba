import { Migration } from "@opulent/framework";
import { vendorSql } from "./vendor_sql.ts";

export class CreatePosts extends Migration {
  static getCreationDate(): Date {
    return new Date("2026-12-20T02:00:00Z");
  }

  async up(): Promise<void> {
    const { id, instant, options } = vendorSql(this.connection);
    await this.connection.execute(`CREATE TABLE posts (
      id ${id},
      author_id integer NOT NULL,
      title varchar(200) NOT NULL,
      body text NOT NULL,
      version integer NOT NULL,
      created_at ${instant} NOT NULL,
      FOREIGN KEY (author_id) REFERENCES authors (id)
    ) ${options}`);
  }

  async down(): Promise<void> {
    await this.connection.execute("DROP TABLE posts");
  }
}
