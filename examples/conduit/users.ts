import { type Context, Hono } from "hono";
import { HTTPException } from "hono/http-exception";
import { type Env, members, signedIn } from "./auth.ts";
import { loginInput, newUserInput, userChangesInput } from "./inputs.ts";
import { User } from "./model.ts";
import { hashPassword, isPassword } from "../passwords.ts";
import { presentUser, profilesOf } from "./present.ts";

export const userRoutes = new Hono<Env>();

userRoutes.post("/users", newUserInput, async (c) => {
  const { users, unitOfWork } = c.env.repositories;
  const { username, email, password } = c.req.valid("json").user;
  const user = new User(username, email, await hashPassword(password));
  users.add(user);
  await unitOfWork.commit();
  return c.json({ user: await presentUser(c, user) }, 201);
});

userRoutes.post("/users/login", loginInput, async (c) => {
  const { email, password } = c.req.valid("json").user;
  const user = await c.env.repositories.users.findOneBy({ email });
  if (!await isPassword(password, user?.passwordHash) || !user) {
    throw new HTTPException(401, { message: "The email or the password is wrong" });
  }
  return c.json({ user: await presentUser(c, user) });
});

userRoutes.get("/user", async (c) => c.json({ user: await presentUser(c, signedIn(c)) }));

userRoutes.put("/user", members, userChangesInput, async (c) => {
  const { password, ...changes } = c.req.valid("json").user;
  const user = Object.assign(signedIn(c), changes);
  if (password) user.passwordHash = await hashPassword(password);
  await c.env.repositories.unitOfWork.commit();
  return c.json({ user: await presentUser(c, user) });
});

userRoutes.get("/profiles/:username", async (c) => {
  return showProfile(c, await c.env.repositories.users.getOneBy(c.req.param()));
});

userRoutes.on(["POST", "DELETE"], "/profiles/:username/follow", members, async (c) => {
  const { users, unitOfWork } = c.env.repositories;
  const user = await users.getOneBy(c.req.param());
  users[c.req.method === "POST" ? "attach" : "detach"](user, "followers", signedIn(c));
  await unitOfWork.commit();
  return showProfile(c, user);
});

async function showProfile(c: Context<Env>, user: User): Promise<Response> {
  const profile = await profilesOf(c, [user]);
  return c.json({ profile: profile(user) });
}
