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
        { columns: ["article_id"], table: "articles", references: ["id"] },
        { columns: ["tag_id"], table: "tags", references: ["id"] },
      ],
    },
    articles: {
      columns: {
        id: { type: "integer", autoIncrement: true },
        author_id: { type: "integer" },
        slug: { type: "text" },
        title: { type: "text" },
      },
      key: ["id"],
      foreignKeys: [
        { columns: ["author_id"], table: "users", references: ["id"] },
      ],
    },
    counters: {
      columns: {
        id: { type: "integer", autoIncrement: true },
        name: { type: "text" },
        score: { type: "integer" },
      },
      key: ["id"],
    },
    favorites: {
      columns: {
        article_id: { type: "integer" },
        user_id: { type: "integer" },
      },
      key: ["article_id", "user_id"],
      foreignKeys: [
        { columns: ["article_id"], table: "articles", references: ["id"] },
        { columns: ["user_id"], table: "users", references: ["id"] },
      ],
    },
    follows: {
      columns: {
        follower_id: { type: "integer" },
        followed_id: { type: "integer" },
      },
      key: ["follower_id", "followed_id"],
      foreignKeys: [
        { columns: ["followed_id"], table: "users", references: ["id"] },
        { columns: ["follower_id"], table: "users", references: ["id"] },
      ],
    },
    fortunes: {
      columns: {
        id: { type: "integer", autoIncrement: true },
        message: { type: "text" },
      },
      key: ["id"],
    },
    items: {
      columns: {
        id: { type: "integer", autoIncrement: true },
        name: { type: "text" },
        score: { type: "integer" },
      },
      key: ["id"],
    },
    tags: {
      columns: {
        id: { type: "integer", autoIncrement: true },
        name: { type: "text" },
      },
      key: ["id"],
    },
    users: {
      columns: {
        id: { type: "integer", autoIncrement: true },
        username: { type: "text" },
        bio: { type: "text" },
      },
      key: ["id"],
    },
  },
} as const;
