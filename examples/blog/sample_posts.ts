import type { Seeder } from "@opulent/framework";
import { type model, Post } from "./model.ts";

/** Gives an empty blog something to show. */
export const samplePosts: Seeder<typeof model> = async ({ posts }) => {
  if (await posts.exists({})) return;
  posts.add(new Post(2, "Rename a column", "Then run the check. It lists each line that breaks."));
  posts.add(new Post(1, "Welcome", "Edit this post in two tabs at once. Neither edit gets lost."));
};
