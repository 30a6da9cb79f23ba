import { Migration } from "@opulent/framework";

const OWNED = { onDelete: "cascade" } as const;

export class CreateConduit extends Migration {
  static getCreationDate(): Date {
    return new Date("2026-12-21T00:00:00Z");
  }

  async up(): Promise<void> {
    await this.schema.createTable("users", (t) => ({
      id: t.id(),
      username: t.string(100).unique(),
      email: t.string(250).unique(),
      password_hash: t.string(),
      bio: t.text(),
      image: t.text(),
    }));
    await this.schema.createTable("follows", (t) => ({
      follower_id: t.references("users", OWNED),
      followed_id: t.references("users", OWNED),
    }), { key: ["follower_id", "followed_id"] });
    await this.schema.createTable("articles", (t) => ({
      id: t.id(),
      author_id: t.references("users", OWNED),
      slug: t.string(100).unique(),
      title: t.string(200),
      description: t.text(),
      body: t.text(),
      created_at: t.instant(),
      updated_at: t.instant(),
    }));
    await this.schema.createTable("favorites", (t) => ({
      article_id: t.references("articles", OWNED),
      user_id: t.references("users", OWNED),
    }), { key: ["article_id", "user_id"] });
    await this.schema.createTable("tags", (t) => ({ id: t.id(), name: t.string(50).unique() }));
    await this.schema.createTable("article_tags", (t) => ({
      article_id: t.references("articles", OWNED),
      tag_id: t.references("tags", OWNED),
    }), { key: ["article_id", "tag_id"] });
    await this.schema.createTable("comments", (t) => ({
      id: t.id(),
      article_id: t.references("articles", OWNED),
      author_id: t.references("users", OWNED),
      body: t.text(),
      created_at: t.instant(),
      updated_at: t.instant(),
    }));
  }

  async down(): Promise<void> {
    const tables = [
      "comments",
      "article_tags",
      "tags",
      "favorites",
      "articles",
      "follows",
      "users",
    ];
    for (const table of tables) await this.schema.dropTable(table);
  }
}
