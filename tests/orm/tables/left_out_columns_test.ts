import assert from "node:assert/strict";
import { connect } from "../../../databases/mod.ts";
import { belongsTo, createUnitOfWork, Repository, TableDataMapper } from "../../../orm/mod.ts";
import { modelOf, rowsOf } from "./support.ts";

async function createUsers() {
  const db = await connect("sqlite::memory:");
  await db.execute(`CREATE TABLE orgs (id integer PRIMARY KEY);
    CREATE TABLE users (id integer PRIMARY KEY, full_name text, role text NOT NULL DEFAULT 'user',
      org_id integer REFERENCES orgs);
    INSERT INTO orgs VALUES (1), (2); INSERT INTO users VALUES (1, 'Ada', 'SECRET', 1)`);
  return db;
}

class Org {
  id!: number;
}

Deno.test("no assignment and no JSON reaches a column that the class leaves out", async () => {
  await using db = await createUsers();
  class Profile {
    declare id: number;
    "full_name" = "Bob";
  }
  const model = await modelOf(db, {
    orgs: { entity: Org },
    users: { entity: Profile, relations: { org: belongsTo("orgs") } },
  });
  for (const extra of [{ role: "admin" }, { org_id: 2 }]) {
    const { users, unitOfWork } = model.open(db);
    const ada = await users.getById(1);
    assert.throws(() => Object.assign(ada, extra), /has no property for the column/);
    users.add(Object.assign(new Profile(), extra));
    await assert.rejects(unitOfWork.commit(), /has no property for the column/);
  }
  const { users, unitOfWork } = model.open(db);
  const ada = await users.getOneBy({ role: "SECRET" }, { with: ["org"] });
  assert.deepEqual(JSON.parse(JSON.stringify(ada)), { id: 1, full_name: "Ada", org: { id: 1 } });
  assert.throws(() => ada.role, /Cannot read "role".*name!: string/);
  const bob = Object.assign(new Profile(), { org: ada.org });
  users.add(bob);
  await unitOfWork.commit();
  assert.deepEqual(Object.keys(bob).sort(), ["full_name", "id", "org"]);
  assert.deepEqual(await rowsOf(db, "SELECT * FROM users"), ["1 Ada SECRET 1", "2 Bob user 1"]);
});

Deno.test("a class that only declares its properties is saved, and never shown", async () => {
  await using db = await createUsers();
  class Declared {
    declare id: number;
    declare fullName: string;
  }
  const { users, unitOfWork } = (await modelOf(db, { users: { entity: Declared } })).open(db);
  const ada = await users.getById(1);
  ada.fullName += " L";
  await unitOfWork.commit();
  assert.deepEqual(await rowsOf(db, "SELECT full_name FROM users"), ["Ada L"]);
  assert.deepEqual({ ...ada }, { id: 1 });
  assert.throws(() => JSON.stringify(ada), /Cannot turn Declared into JSON/);
});

Deno.test("a mapper refuses a value that has a column but is missing from columns", async () => {
  await using db = await createUsers();
  class User {
    id: number | null = null;
    role = "user";
    fullName: string | null = null;
    notes: string[] = [];
  }
  const open = (settings = {}) => {
    const unitOfWork = createUnitOfWork(db);
    const mapper = new TableDataMapper(db, {
      table: "users",
      entity: User,
      columns: ["id", "role"],
      ...settings,
    });
    return { unitOfWork, users: new Repository(User, mapper, unitOfWork) };
  };
  const missing = /Cannot save "fullName" to "users"/;
  const { users, unitOfWork } = open();
  const [loaded, added] = [await users.getById(1), new User()];
  users.add(added);
  await unitOfWork.commit();
  for (const user of [loaded, added]) {
    user.notes = ["It has no column"];
    assert.throws(() => user.fullName = "Lost", missing);
  }
  users.add(Object.assign(new User(), { fullName: "Lost" }));
  await assert.rejects(unitOfWork.commit(), missing);

  const told = open({ transient: ["fullName"] });
  told.users.add(Object.assign(new User(), { fullName: "Not saved" }));
  await told.unitOfWork.commit();
  assert.equal(await told.users.count({ full_name: null }), 2);
});
