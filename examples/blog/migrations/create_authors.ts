import { Migration } from "@opulent/framework";
import { idColumn } from "./id_column.ts";

export class CreateAuthors extends Migration {
  static getCreationDate(): Date {
    return new Date("2026-12-20T01:00:00Z");
  }

  async up(): Promise<void> {
    await this.connection.execute(`CREATE TABLE authors (
      ${idColumn(this.connection)},
      name varchar(100) NOT NULL
    )`);
    await this.connection.execute("INSERT INTO authors (name) VALUES (?)", ["The editors"]);
  }

  async down(): Promise<void> {
    await this.connection.execute("DROP TABLE authors");
  }
}
