import assert from "node:assert/strict";
import { connect } from "../../databases/mod.ts";
import { ROOT } from "../support/subprocess.ts";
import { pathToFileURL } from "node:url";
import { testApex } from "./support.ts";

const config = (column: string) => `
  import { defineModel, UnitOfWork } from "${pathToFileURL(`${ROOT}orm/mod.ts`)}";
  class Tag {
    id!: number;
    constructor(public name: string) {}
  }
  const columns = { id: { type: "integer", autoIncrement: true }, ${column}: { type: "text" } };
  const model = defineModel({ tables: { tags: { columns, key: ["id"] } } }, { tags: { entity: Tag } });
  const first = ({ tags }) => tags.add(new Tag("first"));
  async function second({ tags }) {
    tags.add(new Tag("after " + (await tags.getOneBy({})).name));
    if (Deno.env.has("FAIL")) throw new Error("No luck");
  }
  const add = {
    name: "add",
    options: { commit: { type: "boolean" } },
    async action({ commit }, { open, print }) {
      const [one, other] = [await open(), await open(model)];
      one.repositories.tags.add(new Tag("added"));
      const isShared = one.container.resolve(UnitOfWork) === one.repositories.unitOfWork;
      if (commit) await one.repositories.unitOfWork.commit();
      print([isShared, one.db === other.db, one.container === other.container].join());
    },
  };
  export const commands = [add];
  export default { connection: "sqlite:app.db", model, seeders: [first, second] };`;

const files = {
  "apex.config.ts": config("name"),
  "stale.ts": config("label"),
  "migrations/.keep": "",
};

testApex("db:seed runs all the seeders or none", files, async ({ apex, path }) => {
  await using db = await connect(`sqlite:${path}/app.db`);
  await db.execute("CREATE TABLE tags (id integer PRIMARY KEY, name text)");
  const names = async () => (await db.query("SELECT name FROM tags")).map(({ name }) => name);

  for (const env of [{ ENV_NAME: "production" }, { ENV_NAME: "prod" }, { ENV_NAME: "" }, {}]) {
    const refused = await apex("db:seed", env as Record<string, string>);
    assert.deepEqual([refused.code, /give --force/.test(refused.stderr)], [2, true]);
  }
  const failed = await apex("db:seed", { ENV_NAME: "test", FAIL: "1" });
  assert.deepEqual([failed.code, /second failed: No luck/.test(failed.stderr)], [1, true]);
  assert.deepEqual(await names(), []);
  assert.equal((await apex("db:seed --force", { ENV_NAME: "production" })).code, 0);
  assert.deepEqual(await names(), ["first", "after first"]);

  // A model that has fallen behind its schema stops only the commands that open it.
  assert.equal((await apex("migrations:up --config stale.ts", {})).code, 0);
  assert.match(
    (await apex("db:seed --force --config stale.ts", {})).stderr,
    /"name" has no column/,
  );
});

testApex(
  "a command opens scopes of the app, and fails if it forgets to commit",
  files,
  async (app) => {
    await using db = await connect(`sqlite:${app.path}/app.db`);
    await db.execute("CREATE TABLE tags (id integer PRIMARY KEY, name text)");
    const forgot = await app.apex("add");
    assert.deepEqual([forgot.code, /add left changes unsaved/.test(forgot.stderr)], [1, true]);
    assert.deepEqual(await app.apex("add --commit"), {
      code: 0,
      stdout: "true,true,false\n",
      stderr: "",
    });
    assert.deepEqual(await db.query("SELECT name FROM tags"), [{ name: "added" }]);
  },
);
