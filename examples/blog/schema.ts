// deno-fmt-ignore-file
// Written by schema:generate. To change it, write a migration.

export const schema = {
  tables: {
    authors: {
      columns: {
        id: { type: "integer", autoIncrement: true },
        name: { type: "string", length: 100 },
      },
      key: ["id"],
    },
    comments: {
      columns: {
        id: { type: "integer", autoIncrement: true },
        post_id: { type: "integer" },
        body: { type: "text" },
        created_at: { type: "instant" },
      },
      key: ["id"],
      foreignKeys: [
        { columns: ["post_id"], table: "posts", references: ["id"], onDelete: "cascade" },
      ],
    },
    posts: {
      columns: {
        id: { type: "integer", autoIncrement: true },
        author_id: { type: "integer" },
        title: { type: "string", length: 200 },
        body: { type: "text" },
        version: { type: "integer" },
        created_at: { type: "instant" },
      },
      key: ["id"],
      foreignKeys: [
        { columns: ["author_id"], table: "authors", references: ["id"] },
      ],
    },
  },
} as const;
