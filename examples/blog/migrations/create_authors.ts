import { Migration } from "@opulent/framework";
import { vendorSql } from "./vendor_sql.ts";

export class CreateAuthors extends Migration {
  static getCreationDate(): Date {
    return new Date("2026-12-20T01:00:00Z");
  }

  async up(): Promise<void> {
    const { id, options } = vendorSql(this.connection);
    await this.connection.execute(`CREATE TABLE authors (
      id ${id},
      name varchar(100) NOT NULL
    ) ${options}`);
    await this.connection.execute("INSERT INTO authors (name) VALUES (?), (?)", [
      "The editors",
      "A guest",
    ]);
  }

  async down(): Promise<void> {
    await this.connection.execute("DROP TABLE authors");
  }
}
