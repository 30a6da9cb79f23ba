// Read by the app and by the command line.
import {
  type ApexConfig,
  DatabaseBootstrapper,
  HttpBootstrapper,
  MigrationBootstrapper,
  OrmBootstrapper,
  ViewBootstrapper,
} from "@opulent/framework";
import { routesOf } from "@opulent/framework/hono";
import { BlogBootstrapper } from "./blog_bootstrapper.ts";
import { model } from "./model.ts";
import { samplePosts } from "./sample_posts.ts";
import { web } from "./web.ts";

const root = import.meta.dirname;

export default {
  paths: { migrations: `${root}/migrations`, views: `${root}/views`, cache: `${root}/var/cache` },
  connection: `sqlite:${root}/var/blog.db`, // Unless DATABASE_URL or DB_HOST names another.
  model,
  seeders: [samplePosts],
  routes: routesOf(web),
  bootstrappers: [
    DatabaseBootstrapper,
    OrmBootstrapper,
    MigrationBootstrapper,
    ViewBootstrapper,
    HttpBootstrapper,
    BlogBootstrapper,
  ],
} satisfies ApexConfig;
