import type { ApexConfig } from "@opulent/framework";
import { BlogBootstrapper } from "./blog_bootstrapper.ts";

const root = import.meta.dirname;

export default {
  paths: { migrations: `${root}/migrations`, views: `${root}/views`, cache: `${root}/var/cache` },
  connection: `sqlite:${root}/var/blog.db`,
  bootstrappers: [BlogBootstrapper],
} satisfies ApexConfig as ApexConfig;
