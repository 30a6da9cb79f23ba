import { has, type Where } from "@opulent/framework";
import { type Context, Hono } from "hono";
import { type Env, members, own, signedIn } from "./auth.ts";
import { articleChangesInput, commentInput, listInput, newArticleInput } from "./inputs.ts";
import { Article, Comment, type model, Tag } from "./model.ts";
import { presentArticles, presentComments } from "./present.ts";

export const articleRoutes = new Hono<Env>();

articleRoutes.get("/tags", async (c) => {
  const tags = await c.env.repositories.tags.findBy({ articles: has() }, {
    orderBy: { name: "asc" },
  });
  return c.json({ tags: tags.map(({ name }) => name) });
});

articleRoutes.get("/articles", listInput, (c) => {
  const { tag, author, favorited, ...page } = c.req.valid("query");
  return showList(c, page, {
    ...tag && { tags: has({ name: tag }) },
    ...author && { author: has({ username: author }) },
    ...favorited && { favorites: has({ username: favorited }) },
  });
});

articleRoutes.get("/articles/feed", members, listInput, (c) => {
  const followed = has({ followers: has({ id: signedIn(c).id }) });
  return showList(c, c.req.valid("query"), { author: followed });
});

articleRoutes.post("/articles", members, newArticleInput, async (c) => {
  const { articles, tags } = c.env.repositories;
  const { title, description, body, tagList } = c.req.valid("json").article;
  const article = new Article(signedIn(c).id, title, description, body);
  article.tags = await tags.findOrInsert("name", tagList, (name) => new Tag(name));
  articles.add(article);
  c.status(201);
  return saveAndShow(c, article);
});

articleRoutes.get("/articles/:slug", async (c) => saveAndShow(c, await articleOf(c)));

articleRoutes.put("/articles/:slug", members, articleChangesInput, async (c) => {
  const { articles, tags } = c.env.repositories;
  const { title, tagList, ...changes } = c.req.valid("json").article;
  const article = own(c, await articles.getOneBy(c.req.param(), { with: ["tags"] }));
  Object.assign(article, changes).retitle(title ?? article.title);
  if (tagList) article.tags = await tags.findOrInsert("name", tagList, (name) => new Tag(name));
  return saveAndShow(c, article);
});

articleRoutes.delete("/articles/:slug", members, async (c) => {
  const { articles, unitOfWork } = c.env.repositories;
  articles.delete(own(c, await articleOf(c)));
  await unitOfWork.commit();
  return c.body(null, 204);
});

articleRoutes.on(["POST", "DELETE"], "/articles/:slug/favorite", members, async (c) => {
  const { articles } = c.env.repositories;
  const article = await articleOf(c);
  articles[c.req.method === "POST" ? "attach" : "detach"](article, "favorites", signedIn(c));
  return saveAndShow(c, article);
});

articleRoutes.get("/articles/:slug/comments", async (c) => {
  const articleId = (await articleOf(c)).id;
  const list = await c.env.repositories.comments.findBy({ articleId }, { orderBy: { id: "asc" } });
  return c.json({ comments: await presentComments(c, list) });
});

articleRoutes.post("/articles/:slug/comments", members, commentInput, async (c) => {
  const { comments, unitOfWork } = c.env.repositories;
  const { body } = c.req.valid("json").comment;
  const comment = new Comment((await articleOf(c)).id, signedIn(c).id, body);
  comments.add(comment);
  await unitOfWork.commit();
  return c.json({ comment: (await presentComments(c, [comment]))[0] });
});

articleRoutes.delete("/articles/:slug/comments/:id", members, async (c) => {
  const { comments, unitOfWork } = c.env.repositories;
  const [article, comment] = [await articleOf(c), await comments.getById(c.req.param("id"))];
  if (comment.articleId !== article.id) return c.notFound();
  comments.delete(own(c, comment));
  await unitOfWork.commit();
  return c.body(null, 204);
});

function articleOf(c: Context<Env, "/articles/:slug">): Promise<Article> {
  return c.env.repositories.articles.getOneBy({ slug: c.req.param("slug") });
}

/** Commits any changes, which takes no statement when there are none. */
async function saveAndShow(c: Context<Env>, article: Article): Promise<Response> {
  await c.env.repositories.unitOfWork.commit();
  return c.json({ article: (await presentArticles(c, [article]))[0] });
}

async function showList(
  c: Context<Env>,
  { limit, offset }: { limit: number; offset: number },
  where: Where<typeof model, "articles">,
): Promise<Response> {
  const { articles } = c.env.repositories;
  const page = await articles.findBy(where, { orderBy: { id: "desc" }, limit, offset });
  return c.json({
    articles: (await presentArticles(c, page)).map(({ body: _, ...summary }) => summary),
    articlesCount: await articles.count(where),
  });
}
