import assert from "node:assert/strict";
import {
  connect,
  defineModel,
  IConnection,
  or,
  OrmBootstrapper,
  readSchema,
  type UnitOfWork,
} from "../../../mod.ts";
import { ID_COLUMN, testEngines } from "../../support/engines.ts";
import { errorLog, siteWith } from "./support.ts";

testEngines("downloads that stop reading do not keep other requests waiting", async ({ url }) => {
  using _log = errorLog();
  await using db = await connect(url, { poolSize: 2 });
  await db.execute("CREATE TABLE digits (n integer)");
  await db.execute("INSERT INTO digits VALUES (0), (1), (2), (3), (4), (5), (6), (7), (8), (9)");
  async function* lines() {
    const tables = [..."abcde"].map((name) => `digits ${name}`).join(", ");
    for await (const _ of db.stream(`SELECT a.n FROM ${tables}`)) yield new Uint8Array(1000);
  }
  await using site = await siteWith((web) => {
    web.get("/download", (c) => c.body(ReadableStream.from(lines())));
    web.get("/page", async (c) => c.json(await db.query("SELECT 1 AS n")));
  });
  const stalled = await Promise.all([1, 2].map(async () => {
    const reader = (await site.site.fetch(new Request("http://localhost/download"))).body!
      .getReader();
    await reader.read();
    return reader;
  }));
  assert.deepEqual((await site.client.get("/page")).json(), [{ n: 1 }]);
  // A download that was cut must not look whole.
  const ends = await Promise.allSettled(stalled.map(async (reader) => {
    let lines = 1;
    while (!(await reader.read()).done) lines++;
    assert.equal(lines, 100_000);
  }));
  const failures = ends.flatMap((end) => end.status === "rejected" ? [end.reason.name] : []);
  assert.deepEqual([...new Set(failures)], ["PoolTimeoutException"]);
}, ["postgresql", "mysql"]);

testEngines("a visitor's input past a limit gets a 4xx, never a 500", async ({ db, engine }) => {
  await db.execute(`CREATE TABLE items (${ID_COLUMN[engine]}, n integer, meta json)`);
  class Item {
    id!: number;
    n: number | null = null;
    meta: unknown = null;
  }
  const model = defineModel(await readSchema(db), { items: { entity: Item } } as never);
  await using site = await siteWith((web) => {
    web.post("/:what", async (c) => {
      const { items, unitOfWork } = c.env.repositories as never as Items;
      const [what, given] = [c.req.param("what"), await c.req.json()];
      if (what === "page") await items.paginate({}, { pageSize: given });
      if (what === "any") {
        await items.findBy(or(...Array.from({ length: Number(given) }, (_, n) => ({ n, id: n }))));
      }
      if (what === "save") items.add(Object.assign(new Item(), given));
      if (what === "text") items.add(Object.assign(new Item(), { meta: JSON.parse(`${given}`) }));
      await unitOfWork.commit();
      return c.text("Done");
    });
  }, { csrf: false, config: { model, bootstrappers: [OrmBootstrapper] } });
  site.app.container.bindInstance(IConnection, db);
  const deep = (depth: number) => "[".repeat(depth) + "]".repeat(depth);
  const inputs: [string, unknown][] = [
    ["page", 2 ** 53 - 1],
    ["any", 100_000],
    ["save", { meta: JSON.parse(deep(2000)) }],
    ["save", { n: "many" }],
    ["text", deep(2000)],
    ["text", deep(100_000)],
  ];
  for (const [what, json] of inputs) {
    const { status, text } = await site.client.request(`/${what}`, { json });
    assert.ok(status === 400 || status === 422, `${what}: ${status} ${text}`);
  }
  // These are past the limits of only some engines: MariaDB's JSON, and a server's integer.
  for (const json of [{ meta: JSON.parse(deep(40)) }, { n: 2 ** 40 }]) {
    const { status } = await site.client.request("/save", { json });
    assert.ok(status === 200 || status === 422, `${status}`);
  }
  assert.equal((await site.client.request("/text", { json: deep(20) })).status, 200);
});

interface Items {
  unitOfWork: UnitOfWork;
  items: Record<"paginate" | "findBy" | "add", (...args: unknown[]) => unknown>;
}
