import { Hono } from "npm:hono@^5.0.3";
import {
  type AppEnv,
  joinHono,
  type JoinOptions,
  TestClient,
} from "../../../framework/hono/mod.ts";
import {
  type ApexConfig,
  Application,
  CsrfSecret,
  HttpBootstrapper,
  ViewBootstrapper,
} from "../../../mod.ts";
import { tempDir } from "../../support/temp_dir.ts";
import { testWith } from "../../support/test_with.ts";

export function test(name: string, fn: () => Promise<void>) {
  testWith(["read", "write", "env", "net", "run"], name, fn);
}

interface SiteOptions extends JoinOptions<AppEnv["Bindings"]> {
  views?: Record<string, string>;
  config?: ApexConfig;
}

/** A joined app whose `/token` page gives a visitor a CSRF token. */
export async function siteWith(declare: (web: Hono<AppEnv>) => void, options: SiteOptions = {}) {
  const folder = tempDir({ "Token.fortune": "{{ csrfToken() }}", ...options.views });
  const web = new Hono<AppEnv>();
  web.get("/token", (c) => c.text(c.env.views.render("Token")));
  declare(web);
  const app = await Application.start({
    ...options.config,
    paths: { views: folder.path },
    bootstrappers: [ViewBootstrapper, HttpBootstrapper, ...options.config?.bootstrappers ?? []],
  });
  app.container.bindInstance(CsrfSecret, crypto.randomUUID());
  const site = joinHono(app, web, options);
  const client = new TestClient(site);
  return {
    app,
    site,
    client,
    /** A visitor who sends a token with every request. */
    async trusted() {
      const visitor = new TestClient(site);
      visitor.headers.set("x-csrf-token", (await visitor.get("/token")).text);
      return visitor;
    },
    serve() {
      const { addr } = site.serve({ hostname: "127.0.0.1", port: 0, onListen() {} });
      return `http://127.0.0.1:${addr.port}`;
    },
    async [Symbol.asyncDispose]() {
      await app.shutDown();
      folder[Symbol.dispose]();
    },
  };
}

/** Keeps what is logged as an error, in place of printing it. */
export function errorLog() {
  const { error } = console;
  const lines: string[] = [];
  console.error = (...args) => void lines.push(args.join(" "));
  return { lines, [Symbol.dispose]: () => void (console.error = error) };
}
