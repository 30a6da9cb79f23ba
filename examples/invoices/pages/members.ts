import { type RepositoriesOf, UniqueViolationException } from "@opulent/framework";
import { named, SubmittedForm, validForm } from "@opulent/framework/hono";
import { type Context, Hono } from "hono";
import { hashPassword } from "../../passwords.ts";
import { Member } from "../entities.ts";
import { NewMember } from "../forms.ts";
import type { model } from "../model.ts";
import { done, type Env } from "../session.ts";

export const EMAIL_TAKEN = "Someone has this address already.";

/** Gives false if the address is taken. Only the unique key can tell that without a race. */
export async function saveMember(
  { members, unitOfWork }: RepositoriesOf<typeof model>,
  member: Member,
): Promise<boolean> {
  members.add(member);
  try {
    await unitOfWork.commit();
    return true;
  } catch (error) {
    if (!(error instanceof Error && error.cause instanceof UniqueViolationException)) throw error;
    unitOfWork.detach(member);
    return false;
  }
}

export const members = new Hono<Env>();

async function listPage(c: Context<Env>, form = new SubmittedForm()) {
  const members = await c.env.repositories.members.getAll({ orderBy: { name: "asc" } });
  return c.html(c.env.views.render("Members", { members, form }));
}

members.get("/", named("members"), (c) => listPage(c));

members.post("/", validForm(NewMember, listPage), async (c) => {
  const data = c.req.valid("form");
  const member = new Member(data.name, data.email, await hashPassword(data.password));
  if (await saveMember(c.env.repositories, member)) {
    return done(c, `${member.name} can sign in.`, c.env.route("members"));
  }
  c.status(422);
  return listPage(c, new SubmittedForm({ data }).addError("email", EMAIL_TAKEN));
});
