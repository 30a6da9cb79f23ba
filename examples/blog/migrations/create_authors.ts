import { Migration } from "@opulent/framework";

export class CreateAuthors extends Migration {
  /** The same table, written in SQL. */
  static formerChecksums = ["1:9a5e621ceae868999540fd35cc8c5d4c:a3507647ab18c0892c17bcc7134844d7"];

  static getCreationDate(): Date {
    return new Date("2026-12-20T01:00:00Z");
  }

  async up(): Promise<void> {
    await this.schema.createTable("authors", (t) => ({ id: t.id(), name: t.string(100) }));
    await this.connection.execute("INSERT INTO authors (name) VALUES ('The editors'), ('A guest')");
  }

  async down(): Promise<void> {
    await this.schema.dropTable("authors");
  }
}
