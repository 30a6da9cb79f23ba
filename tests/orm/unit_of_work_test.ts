import assert from "node:assert/strict";
import { createUnitOfWork, OrmException, Repository, TableDataMapper } from "../../orm/mod.ts";
import { ID_COLUMN, testEngines } from "../support/engines.ts";

class Tag {
  constructor(public id: number | null, public name: string) {}
}

testEngines("a failed commit writes nothing, and a retry writes all once", async (context) => {
  const { db, engine } = context;
  await db.execute(`CREATE TABLE tags (${ID_COLUMN[engine]}, name varchar(9) UNIQUE)`);
  const unitOfWork = createUnitOfWork(db);
  const mapper = new TableDataMapper<Tag>(db, {
    table: "tags",
    toRow: (tag) => ({ ...tag }),
    fromRow: (row) => new Tag(row.id, row.name),
  });
  const tags = new Repository(Tag, mapper, unitOfWork);
  const [first, second] = [new Tag(null, "a"), new Tag(null, "a")];
  tags.add(first);
  tags.add(second);
  await assert.rejects(unitOfWork.commit(), OrmException);
  assert.equal(first.id, null);
  second.name = "b";
  await unitOfWork.commit();
  assert.equal(await tags.getById(second.id!), second);
  assert.deepEqual(await db.query("SELECT name FROM tags ORDER BY id"), [{ name: "a" }, {
    name: "b",
  }]);
});
