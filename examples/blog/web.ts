import { sValidator } from "@hono/standard-validator";
import { StaleEntityException } from "@opulent/framework";
import {
  allowNul,
  type FormResult,
  named,
  pageLinks,
  serveStatic,
  SubmittedForm,
  validForm,
} from "@opulent/framework/hono";
import { Hono } from "hono";
import { HTTPException } from "hono/http-exception";
import { EditedPost, NewComment, NewPost, Paging, Version } from "./forms.ts";
import { Comment, Post } from "./model.ts";
import { showNotice, withNotice } from "./notice.ts";
import { conflictPage, editPage, type Env, postPage, writePage } from "./pages.ts";

const POST = "/posts/:id{[0-9]+}";
const PAGE_SIZE = 5;

export const web = new Hono<Env>();

// The forms refuse a NUL themselves, so that they can give back what was typed.
web.use(allowNul());

web.get("/style.css", named("style"), serveStatic({ root: `${import.meta.dirname}/public` }));

web.use(showNotice);

web.get("/", named("home"), sValidator("query", Paging, refuse), async (c) => {
  const { page } = c.req.valid("query");
  const found = await c.env.repositories.posts.paginate({}, {
    with: ["author"],
    orderBy: { id: "desc" },
    page,
    pageSize: PAGE_SIZE,
  });
  if (page > 1 && found.items.length === 0) return c.notFound();
  const links = pageLinks(found, c.req.url);
  return c.html(c.env.views.render("Home", { posts: found.items, links }));
});

web.get("/posts/new", named("write"), (c) => writePage(c));

web.post("/posts", named("create"), validForm(NewPost, writePage), async (c) => {
  const { authors, posts, unitOfWork } = c.env.repositories;
  const data = c.req.valid("form");
  if (!await authors.findById(data.author)) {
    c.status(422);
    return writePage(c, new SubmittedForm({ data }).addError("author", "Choose an author."));
  }
  const post = new Post(data.author, data.title, data.body);
  posts.add(post);
  await unitOfWork.commit();
  return withNotice(c, "published").redirect(c.env.route("post", post.id), 303);
});

web.get(POST, named("post"), (c) => postPage(c));

web.get(`${POST}/edit`, named("edit"), (c) => editPage(c));

web.post(
  POST,
  named("update"),
  sValidator("form", Version, refuse),
  validForm(EditedPost, editPage),
  async (c) => {
    const { posts, unitOfWork } = c.env.repositories;
    const data = c.req.valid("form");
    const post = await posts.findById(c.req.param("id"));
    if (post?.version !== data.version) return conflictPage(c, data);
    post.title = data.title;
    post.body = data.body;
    try {
      await unitOfWork.commit();
    } catch (error) {
      // Another request saved between this one's read and its write.
      if (!(error instanceof StaleEntityException)) throw error;
      unitOfWork.detach(post);
      return conflictPage(c, data);
    }
    return c.redirect(c.env.route("post", post.id), 303);
  },
);

web.post(`${POST}/delete`, named("delete"), async (c) => {
  const { posts, unitOfWork } = c.env.repositories;
  posts.delete(await posts.getById(c.req.param("id")));
  await unitOfWork.commit();
  return withNotice(c, "deleted").redirect(c.env.route("home"), 303);
});

web.post(`${POST}/comments`, named("comment"), validForm(NewComment, postPage), async (c) => {
  const { comments, posts, unitOfWork } = c.env.repositories;
  const post = await posts.getById(c.req.param("id"));
  comments.add(new Comment(post.id, c.req.valid("form").body));
  await unitOfWork.commit();
  return c.redirect(`${c.env.route("post", post.id)}#comments`, 303);
});

/** For values that only a broken link or a forged form gets wrong. */
function refuse({ error }: FormResult): void {
  if (error) throw new HTTPException(400, { message: error[0].message });
}
