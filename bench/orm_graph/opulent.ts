import type { IConnection } from "../../databases/mod.ts";
import { belongsTo, defineModel, hasMany, manyToMany } from "../../orm/mod.ts";
import { type Draft, type Library, once } from "./workload.ts";

const id = { type: "integer", autoIncrement: true } as const;
const [integer, text] = [{ type: "integer" }, { type: "text" }] as const;
const toArticle = { columns: ["article_id"], table: "articles", references: ["id"] } as const;

const schema = {
  tables: {
    users: { columns: { id, name: text, email: text }, key: ["id"] },
    tags: { columns: { id, name: text }, key: ["id"] },
    articles: {
      columns: { id, author_id: integer, title: text, body: text, written: { type: "instant" } },
      key: ["id"],
      foreignKeys: [{ columns: ["author_id"], table: "users", references: ["id"] }],
    },
    comments: {
      columns: { id, article_id: integer, body: text },
      key: ["id"],
      foreignKeys: [toArticle],
    },
    article_tags: {
      columns: { article_id: integer, tag_id: integer },
      key: ["article_id", "tag_id"],
      foreignKeys: [toArticle, { columns: ["tag_id"], table: "tags", references: ["id"] }],
    },
  },
} as const;

class User {
  id!: number;
  constructor(public name: string, public email: string) {}
}

class Tag {
  id!: number;
  constructor(public name: string) {}
}

class Comment {
  id!: number;
  articleId!: number;
  constructor(public body: string) {}
}

class Article {
  id!: number;
  authorId!: number;
  author?: User;
  tags?: Tag[];
  comments?: Comment[];
  constructor(public title: string, public body: string, public written: Date) {}
}

const model = defineModel(schema, {
  users: { entity: User },
  tags: { entity: Tag },
  comments: { entity: Comment },
  articles: {
    entity: Article,
    relations: {
      author: belongsTo("users"),
      tags: manyToMany("tags", "article_tags"),
      comments: hasMany("comments"),
    },
  },
});

export function opulent(db: IConnection): Library {
  return {
    name: "Opulent",
    prepareInsert(drafts) {
      const user = once(({ name, email }: Draft["author"]) => new User(name, email));
      const tag = once(({ name }: { name: string }) => new Tag(name));
      const made = drafts.map((draft) => {
        const article = new Article(draft.title, draft.body, draft.written);
        article.author = user(draft.author);
        article.tags = draft.tags.map(tag);
        article.comments = draft.comments.map(({ body }) => new Comment(body));
        return article;
      });
      return () => {
        const { articles, unitOfWork } = model.open(db);
        for (const article of made) articles.add(article);
        return unitOfWork.commit();
      };
    },
    load: () => model.open(db).articles.getAll({ with: ["author", "tags", "comments"] }),
    loadOne: (id) => model.open(db).articles.getById(id),
    async editOne(id, title) {
      const { articles, unitOfWork } = model.open(db);
      (await articles.getById(id)).title = title;
      await unitOfWork.commit();
    },
  };
}
