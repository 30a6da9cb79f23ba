// deno-fmt-ignore-file
// deno-lint-ignore-file
// Written by views:check --types from the views' declarations. Do not edit.
import type { Post as Post_1 } from "./model.ts";
import type { SubmittedForm as SubmittedForm_2 } from "@opulent/framework/hono";
import type { Author as Author_3 } from "./model.ts";

interface Given {
  "Byline": { name?: string; date: Date };
  "Edit": { post: Post_1; form: SubmittedForm_2; isStale: boolean };
  "Error": { status: number; message: string };
  "Home": { posts: (Post_1 & { author: Author_3 })[]; page: number; hasOlder: boolean };
  "Layout": {};
  "Post": { post: Required<Post_1>; form: SubmittedForm_2 };
  "PostFields": { post: Post_1 | null; form: SubmittedForm_2 };
  "Problems": { problems: string[] };
  "Write": { authors: Author_3[]; form: SubmittedForm_2 };
}

/** Each view's variables, for `IViews<Views>`. */
export interface Views {
  "Byline": Given["Byline"];
  "Edit": Given["Edit"] & Given["Layout"];
  "Error": Given["Error"] & Given["Layout"];
  "Home": Given["Home"] & Given["Layout"];
  "Layout": Given["Layout"];
  "Post": Given["Post"] & Given["Layout"];
  "PostFields": Given["PostFields"];
  "Problems": Given["Problems"];
  "Write": Given["Write"] & Given["Layout"];
}
