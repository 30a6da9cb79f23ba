import { has } from "@opulent/framework";
import type { Context } from "hono";
import { type Env, tokenFor } from "./auth.ts";
import type { Article, Comment, User } from "./model.ts";

// What the API says of each entity. A list takes as many statements as one of its items.

export async function presentUser(c: Context<Env>, user: User) {
  const { email, username, bio, image } = user;
  return { email, token: await tokenFor(c, user), username, bio, image };
}

/** Gives the function that presents any of these users. */
export async function profilesOf(c: Context<Env>, people: User[]) {
  const viewer = c.get("viewer");
  const followed = viewer &&
    await c.env.repositories.users.matching(people, { followers: has({ id: viewer.id }) });
  return (user: User) => {
    const { username, bio, image } = user;
    return { username, bio, image, following: followed?.has(user) ?? false };
  };
}

export async function presentArticles(c: Context<Env>, list: Article[]) {
  const { articles } = c.env.repositories;
  const viewer = c.get("viewer");
  const loaded = await articles.load(list, { with: ["author", "tags"], count: ["favorites"] });
  const favored = viewer && await articles.matching(list, { favorites: has({ id: viewer.id }) });
  const profile = await profilesOf(c, loaded.map(({ author }) => author));
  return loaded.map((article) => {
    const { slug, title, description, body, createdAt, updatedAt, favoritesCount } = article;
    return {
      ...{ slug, title, description, body, createdAt, updatedAt, favoritesCount },
      tagList: article.tags.map(({ name }) => name).sort(),
      favorited: favored?.has(article) ?? false,
      author: profile(article.author),
    };
  });
}

export async function presentComments(c: Context<Env>, list: Comment[]) {
  const loaded = await c.env.repositories.comments.load(list, { with: ["author"] });
  const profile = await profilesOf(c, loaded.map(({ author }) => author));
  return loaded.map(({ id, createdAt, updatedAt, body, author }) => (
    { id, createdAt, updatedAt, body, author: profile(author) }
  ));
}
