// A posted form of some rows, with its CSRF token, beside plain Hono and the same Zod schema.
import { Hono } from "hono";
import { z } from "zod";
import { type AppEnv, joinHono, validForm } from "../../framework/hono/mod.ts";
import { Application, CsrfGuard, HttpBootstrapper } from "../../mod.ts";
import { compareSizes } from "../compare.ts";

const SIZES = [3, 2000];
const Order = z.object({
  lines: z.array(z.object({ text: z.string().min(1), quantity: z.coerce.number().int() })),
});

const plain = new Hono().post("/", async (c) => {
  const fields = new URLSearchParams(await c.req.text());
  const lines: Record<string, string>[] = [];
  for (const [name, value] of fields) {
    const [, row, field] = /^lines\[(\d+)\]\[(\w+)\]$/.exec(name) ?? [];
    if (row) (lines[Number(row)] ??= {})[field] = value;
  }
  return c.json(Order.parse({ lines }).lines.length);
});

const web = new Hono<AppEnv>()
  .get("/", (c) => c.text(c.env.scope.resolve(CsrfGuard).getToken()))
  .post(
    "/",
    validForm(Order, (c) => c.text("Invalid")),
    (c) => c.json(c.req.valid("form").lines.length),
  );

export async function timeForms(): Promise<void> {
  Deno.env.set("CSRF_SECRET", crypto.randomUUID());
  await using app = await Application.start({ bootstrappers: [HttpBootstrapper] });
  const site = joinHono(app, web);
  const page = await site.fetch(new Request("http://localhost/"));
  const [token, cookie] = [await page.text(), page.headers.get("set-cookie")!.split(";")[0]];
  const bodies = new Map(SIZES.map((size) => {
    const fields = new URLSearchParams({ [CsrfGuard.FIELD]: token });
    for (let row = 0; row < size; row++) {
      fields.set(`lines[${row}][text]`, `Item & part ${row}`);
      fields.set(`lines[${row}][quantity]`, `${row}`);
    }
    return [size, `${fields}`];
  }));
  // What a server passes. Without it the site has to watch each body to know when it is sent.
  const served = { completed: Promise.resolve() } as Deno.ServeHandlerInfo;
  const postTo =
    (answer: (request: Request) => Response | Promise<Response>) => async (size: number) => {
      const body = bodies.get(size)!;
      const headers = {
        cookie,
        "content-type": "application/x-www-form-urlencoded",
        "content-length": `${body.length}`,
      };
      const response = await answer(
        new Request("http://localhost/", { method: "POST", headers, body }),
      );
      return await response.json();
    };
  await compareSizes("forms", SIZES, {
    "Post a form": [postTo(plain.fetch), postTo((request) => site.fetch(request, served))],
  });
}
