// The pages before there is a tenant. They alone open the model for every organisation.
import { EVERY_TENANT } from "@opulent/framework";
import { named, SubmittedForm, validForm } from "@opulent/framework/hono";
import { type Context, Hono } from "hono";
import { hashPassword, isPassword } from "../../passwords.ts";
import { Member, Organisation } from "../entities.ts";
import { SignIn, SignUp } from "../forms.ts";
import { model } from "../model.ts";
import type { Env } from "../session.ts";
import { EMAIL_TAKEN, saveMember } from "./members.ts";

export const accounts = new Hono<Env>();

function signInPage(c: Context<Env>, form = new SubmittedForm()) {
  return c.html(c.env.views.render("SignIn", { form }));
}

function signUpPage(c: Context<Env>, form = new SubmittedForm()) {
  return c.html(c.env.views.render("SignUp", { form }));
}

async function enter(c: Context<Env>, organisation: Organisation, member: Member) {
  await c.var.session.update({ organisationId: organisation.id, memberId: member.id });
  return c.redirect(c.env.route("invoices"), 303);
}

accounts.get("/sign-in", named("signIn"), (c) => signInPage(c));

accounts.post("/sign-in", validForm(SignIn, signInPage), async (c) => {
  const data = c.req.valid("form");
  const { members } = model.open(c.env.db, { tenant: EVERY_TENANT });
  const member = await members.findOneBy({ email: data.email }, { with: ["organisation"] });
  if (await isPassword(data.password, member?.passwordHash) && member) {
    return enter(c, member.organisation, member);
  }
  c.status(422);
  return signInPage(c, new SubmittedForm({ data }).addError("", "Wrong email or password."));
});

accounts.get("/sign-up", named("signUp"), (c) => signUpPage(c));

accounts.post("/sign-up", validForm(SignUp, signUpPage), async (c) => {
  const data = c.req.valid("form");
  const member = new Member(data.name, data.email, await hashPassword(data.password));
  member.organisation = new Organisation(data.organisation);
  if (await saveMember(model.open(c.env.db, { tenant: EVERY_TENANT }), member)) {
    return enter(c, member.organisation, member);
  }
  c.status(422);
  return signUpPage(c, new SubmittedForm({ data }).addError("email", EMAIL_TAKEN));
});

accounts.post("/sign-out", named("signOut"), (c) => {
  c.var.session.delete();
  return c.redirect(c.env.route("signIn"), 303);
});
