import { z } from "zod";

/** A required text. The limits keep it within what all three engines store. */
function text(label: string, longest: number) {
  const missing = `Fill in the ${label}.`;
  return z.string(missing).overwrite((typed) => typed.replaceAll("\r\n", "\n").trim())
    .min(1, missing)
    .refine((typed) => !typed.includes("\0"), `Remove the NUL character from the ${label}.`)
    .refine(
      (typed) => [...typed].length <= longest,
      `Shorten the ${label} to ${longest.toLocaleString("en")} characters.`,
    );
}

function number(message: string) {
  return z.string(message).regex(/^[1-9]\d{0,8}$/, message).transform(Number);
}

const post = { title: text("title", 200), body: text("text", 10_000) };

export const NewPost = z.object({ ...post, author: number("Choose an author.") });
export const Version = z.object({
  version: number("The form does not say which version it edits."),
});
export const EditedPost = Version.extend(post);
export const NewComment = z.object({ body: text("comment", 2_000) });
export const Paging = z.object({ page: number("A page is a whole number from 1.").default(1) });
