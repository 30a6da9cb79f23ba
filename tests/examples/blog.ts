import assert from "node:assert/strict";
import { runDeno, serveDeno } from "../support/subprocess.ts";

/** Serves the blog as `deno task start` does, and lets it reach a SQLite file in any folder. */
export function serveBlog(databaseUrl: string, env: Record<string, string> = {}) {
  const folder = /^sqlite:(.*)\//.exec(databaseUrl)?.[1];
  const flags = folder
    ? [`--allow-read=.,${folder}`, `--allow-write=examples/blog/var,${folder}`]
    : [];
  return serveDeno(["run", "-P=blog", ...flags, "examples/blog/main.ts"], {
    env: { DATABASE_URL: databaseUrl, PORT: "0", ENV_NAME: "development", ...env },
  });
}

/** The same as in production, where the blog gets no sample posts. */
export async function serveEmptyBlog(databaseUrl: string, env: Record<string, string> = {}) {
  const up = ["run", "-A", "cli.ts", "migrations:up", "--path", "examples/blog/migrations"];
  const { code, stderr } = await runDeno(up, { env: { DATABASE_URL: databaseUrl } });
  assert.equal(code, 0, stderr);
  const production = { ENV_NAME: "production", CSRF_SECRET: crypto.randomUUID() };
  return await serveBlog(databaseUrl, { ...production, ...env });
}

/** A visitor who has opened the home page, and so has a cookie and a token. */
export async function visitor(base: string) {
  const home = await fetch(base);
  const cookie = home.headers.getSetCookie()[0].split(";")[0];
  const token = /name="csrf-token" content="([^"]+)"/.exec(await home.text())![1];
  const send = async (path: string, init: RequestInit = {}) => {
    const response = await fetch(new URL(path, base), { ...init, headers: { cookie } });
    return { status: response.status, text: await response.text() };
  };
  const post = (path: string, fields: Record<string, string> = {}) =>
    send(path, {
      method: "POST",
      body: new URLSearchParams({ __OPULENCE_CSRF_TOKEN: token, ...fields }),
    });
  return { send, post };
}

export function assertPage(
  page: { status: number; text: string },
  status: number,
  pattern: RegExp,
): void {
  assert.equal(page.status, status, page.text);
  assert.match(page.text, pattern);
}
