import { Migration } from "@opulent/framework";
import { idColumn } from "./id_column.ts";

export class CreateComments extends Migration {
  static getCreationDate(): Date {
    return new Date("2026-12-20T03:00:00Z");
  }

  async up(): Promise<void> {
    await this.connection.execute(`CREATE TABLE comments (
      ${idColumn(this.connection)},
      post_id integer NOT NULL,
      body text NOT NULL,
      FOREIGN KEY (post_id) REFERENCES posts (id) ON DELETE CASCADE
    )`);
  }

  async down(): Promise<void> {
    await this.connection.execute("DROP TABLE comments");
  }
}
