// deno-fmt-ignore-file
// Written by schema:generate. To change it, write a migration.

export const schema = {
  tables: {
    article_tags: {
      columns: {
        article_id: { type: "integer" },
        tag_id: { type: "integer" },
      },
      key: ["article_id", "tag_id"],
      foreignKeys: [
        { columns: ["article_id"], table: "articles", references: ["id"], onDelete: "cascade" },
        { columns: ["tag_id"], table: "tags", references: ["id"], onDelete: "cascade" },
      ],
    },
    articles: {
      columns: {
        id: { type: "integer", autoIncrement: true },
        author_id: { type: "integer" },
        slug: { type: "string", length: 100 },
        title: { type: "string", length: 200 },
        description: { type: "text" },
        body: { type: "text" },
        created_at: { type: "instant" },
        updated_at: { type: "instant" },
      },
      key: ["id"],
      unique: [["slug"]],
      foreignKeys: [
        { columns: ["author_id"], table: "users", references: ["id"], onDelete: "cascade" },
      ],
    },
    comments: {
      columns: {
        id: { type: "integer", autoIncrement: true },
        article_id: { type: "integer" },
        author_id: { type: "integer" },
        body: { type: "text" },
        created_at: { type: "instant" },
        updated_at: { type: "instant" },
      },
      key: ["id"],
      foreignKeys: [
        { columns: ["article_id"], table: "articles", references: ["id"], onDelete: "cascade" },
        { columns: ["author_id"], table: "users", references: ["id"], onDelete: "cascade" },
      ],
    },
    favorites: {
      columns: {
        article_id: { type: "integer" },
        user_id: { type: "integer" },
      },
      key: ["article_id", "user_id"],
      foreignKeys: [
        { columns: ["article_id"], table: "articles", references: ["id"], onDelete: "cascade" },
        { columns: ["user_id"], table: "users", references: ["id"], onDelete: "cascade" },
      ],
    },
    follows: {
      columns: {
        follower_id: { type: "integer" },
        followed_id: { type: "integer" },
      },
      key: ["follower_id", "followed_id"],
      foreignKeys: [
        { columns: ["followed_id"], table: "users", references: ["id"], onDelete: "cascade" },
        { columns: ["follower_id"], table: "users", references: ["id"], onDelete: "cascade" },
      ],
    },
    tags: {
      columns: {
        id: { type: "integer", autoIncrement: true },
        name: { type: "string", length: 50 },
      },
      key: ["id"],
      unique: [["name"]],
    },
    users: {
      columns: {
        id: { type: "integer", autoIncrement: true },
        username: { type: "string", length: 100 },
        email: { type: "string", length: 250 },
        password_hash: { type: "string", length: 255 },
        bio: { type: "text" },
        image: { type: "text" },
      },
      key: ["id"],
      unique: [["email"], ["username"]],
    },
  },
} as const;
