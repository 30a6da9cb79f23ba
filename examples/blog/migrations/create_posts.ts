import { Migration } from "@opulent/framework";
import { idColumn } from "./id_column.ts";

export class CreatePosts extends Migration {
  static getCreationDate(): Date {
    return new Date("2026-12-20T02:00:00Z");
  }

  async up(): Promise<void> {
    await this.connection.execute(`CREATE TABLE posts (
      ${idColumn(this.connection)},
      author_id integer NOT NULL,
      title text NOT NULL,
      body text NOT NULL,
      FOREIGN KEY (author_id) REFERENCES authors (id)
    )`);
  }

  async down(): Promise<void> {
    await this.connection.execute("DROP TABLE posts");
  }
}
