import { Routes } from "@opulent/framework";

// Nine digits fit every engine's integer column.
const POST = "/posts/:id(\\d{1,9})";

const definitions = {
  home: "GET /",
  write: "GET /posts/new",
  create: "POST /posts",
  post: `GET ${POST}`,
  edit: `GET ${POST}/edit`,
  update: `POST ${POST}`,
  delete: `POST ${POST}/delete`,
  comment: `POST ${POST}/comments`,
  style: "GET /style.css",
};

export type RouteName = keyof typeof definitions;
export const routes: Routes<RouteName> = new Routes(definitions);
