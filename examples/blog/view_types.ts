// deno-fmt-ignore-file
// deno-lint-ignore-file
// Written by views:check --types from the views' declarations. Do not edit.
import type { Post as Post_1 } from "./model.ts";
import type { SubmittedForm as SubmittedForm_2 } from "@opulent/framework/hono";
import type { Author as Author_3 } from "./model.ts";
import type { PageLinks as PageLinks_4 } from "@opulent/framework/hono";

interface Given {
  "Byline": { name?: string; date: Date };
  "Edit": { post: Post_1; form: SubmittedForm_2; isStale: boolean };
  "Error": { status: number; message: string };
  "Home": { posts: (Post_1 & { author: Author_3 })[]; links: PageLinks_4 };
  "Layout": {};
  "Post": { post: Required<Post_1>; form: SubmittedForm_2 };
  "PostFields": { form: SubmittedForm_2 };
  "Problems": { problems: string[] };
  "Write": { authors: Author_3[]; form: SubmittedForm_2 };
}

interface Built {
  "Layout": { notice?: string };
}

/** Each view's variables, for `IViews<Views>`. */
export interface Views {
  "Byline": Given["Byline"];
  "Edit": Omit<Given["Edit"] & Given["Layout"], keyof (Built["Layout"])> & Partial<Built["Layout"]>;
  "Error": Omit<Given["Error"] & Given["Layout"], keyof (Built["Layout"])> & Partial<Built["Layout"]>;
  "Home": Omit<Given["Home"] & Given["Layout"], keyof (Built["Layout"])> & Partial<Built["Layout"]>;
  "Layout": Omit<Given["Layout"], keyof (Built["Layout"])> & Partial<Built["Layout"]>;
  "Post": Omit<Given["Post"] & Given["Layout"], keyof (Built["Layout"])> & Partial<Built["Layout"]>;
  "PostFields": Given["PostFields"];
  "Problems": Given["Problems"];
  "Write": Omit<Given["Write"] & Given["Layout"], keyof (Built["Layout"])> & Partial<Built["Layout"]>;
  [shared: symbol]: Built["Layout"];
}
