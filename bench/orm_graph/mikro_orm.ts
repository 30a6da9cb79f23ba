import { Collection, EntitySchema, MikroORM } from "@mikro-orm/postgresql";
import { type Draft, type Library, once } from "./workload.ts";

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
  article!: Article;
  constructor(public body: string) {}
}

class Article {
  id!: number;
  tags: Collection<Tag> = new Collection<Tag>(this);
  comments: Collection<Comment> = new Collection<Comment>(this);
  constructor(
    public title: string,
    public body: string,
    public written: Date,
    public author: User,
  ) {}
}

export async function mikroOrm(url: string, stack: AsyncDisposableStack): Promise<Library> {
  const id = { type: "integer", primary: true } as const;
  const text = { type: "text" } as const;
  const orderBy = { id: "asc" } as const;
  const entities = [
    new EntitySchema<User>({
      class: User,
      tableName: "users",
      properties: { id, name: text, email: text },
    }),
    new EntitySchema<Tag>({ class: Tag, tableName: "tags", properties: { id, name: text } }),
    new EntitySchema<Comment>({
      class: Comment,
      tableName: "comments",
      properties: { id, body: text, article: { kind: "m:1", entity: () => Article } },
    }),
    new EntitySchema<Article>({
      class: Article,
      tableName: "articles",
      properties: {
        id,
        title: text,
        body: text,
        written: { type: "datetime" },
        author: { kind: "m:1", entity: () => User },
        comments: { kind: "1:m", entity: () => Comment, mappedBy: "article", orderBy },
        tags: {
          kind: "m:n",
          entity: () => Tag,
          pivotTable: "article_tags",
          joinColumn: "article_id",
          inverseJoinColumn: "tag_id",
          orderBy,
        },
      },
    }),
  ];
  const orm = await MikroORM.init({ clientUrl: url, entities });
  stack.defer(() => orm.close());
  return {
    name: "MikroORM",
    prepareInsert(drafts) {
      const user = once(({ name, email }: Draft["author"]) => new User(name, email));
      const tag = once(({ name }: { name: string }) => new Tag(name));
      const made = drafts.map((draft) => {
        const article = new Article(draft.title, draft.body, draft.written, user(draft.author));
        article.tags.add(draft.tags.map(tag));
        article.comments.add(draft.comments.map(({ body }) => new Comment(body)));
        return article;
      });
      return () => orm.em.fork().persist(made).flush();
    },
    load: () =>
      orm.em.fork().findAll(Article, {
        populate: ["author", "tags", "comments"],
        orderBy,
      }) as Promise<never>,
    loadOne: (id) => orm.em.fork().findOneOrFail(Article, id),
    async editOne(id, title) {
      const manager = orm.em.fork();
      (await manager.findOneOrFail(Article, id)).title = title;
      await manager.flush();
    },
  };
}
