import assert from "node:assert/strict";
import { connect } from "../../../databases/mod.ts";
import { is } from "../../../orm/mod.ts";
import { testEngines } from "../../support/engines.ts";
import { modelOf } from "./support.ts";

class Item {
  id!: number;
}

testEngines("a search by an extreme value gives a result or is refused", async ({ db, engine }) => {
  const uuid = engine === "mysql" ? "char(36)" : "uuid";
  const codes = Array.from({ length: 100_000 }, () => crypto.randomUUID());
  await db.execute(
    `CREATE TABLE items (id int PRIMARY KEY, code ${uuid}, size float, name text, meta json);
    INSERT INTO items VALUES (1, '${codes[7]}', 1, 'a', '[]')`,
  );
  const { items } = (await modelOf(db, { items: { entity: Item } })).open(db);
  assert.equal(await items.count({ code: codes }), 1);
  assert.equal(await items.count({ size: 1e300 }), 0);
  assert.equal(await items.count({ size: is.lessThan(1e300) }), 1);
  assert.equal(await items.count({ meta: JSON.parse("[".repeat(200) + "]".repeat(200)) }), 0);

  const like = (length: number) =>
    items.count({ name: is.like("ᲄ".repeat(length), { ignoreCase: true }) });
  assert.equal(await like(4000), 0);
  if (engine !== "sqlite") assert.equal(await like(60_000), 0);
  else await assert.rejects(like(60_000), /InvalidCriteriaException.*"name".* 4000 characters/);
});

testEngines("searches work in a database that is not UTF-8", async ({ db: admin, url }) => {
  for (const encoding of ["LATIN1", "SQL_ASCII"]) {
    const name = `${new URL(url).pathname.slice(1)}_${encoding.toLowerCase()}`;
    await admin.execute(
      `CREATE DATABASE ${name} ENCODING '${encoding}' LOCALE 'C' TEMPLATE template0`,
    );
    try {
      await using db = await connect(new URL(name, url).href);
      await db.execute(`CREATE TABLE items (id int PRIMARY KEY, name text, meta jsonb);
        INSERT INTO items VALUES (1, 'SKI Åre', '{"clé": 1}'), (2, 'sky', '{"cle": 1}')`);
      const { items } = (await modelOf(db, { items: { entity: Item } })).open(db);
      for (const text of ["ski", "KI", "åRE"]) {
        assert.equal(await items.count({ name: is.containing(text, { ignoreCase: true }) }), 1);
      }
      assert.equal(await items.count({ meta: is.at(["clé"], 1) }), 1);
      if (encoding !== "LATIN1") continue;
      await assert.rejects(items.count({ name: "😀" }), { name: "InvalidCriteriaException" });
    } finally {
      await admin.execute(`DROP DATABASE ${name} WITH (FORCE)`);
    }
  }
}, ["postgresql"]);
