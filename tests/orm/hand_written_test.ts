import assert from "node:assert/strict";
import { connect, type IConnection, type Row } from "../../databases/mod.ts";
import {
  ChangeTracker,
  createUnitOfWork,
  type EntityClass,
  EntityRegistry,
  IdAccessorRegistry,
  type IDataMapper,
  IdGeneratorRegistry,
  IntSequenceIdGenerator,
  OrmException,
  Repository,
  SqlDataMapper,
  TableDataMapper,
  UnitOfWork,
} from "../../orm/mod.ts";

class User {
  constructor(private id: number, public name: string) {}

  getId(): number {
    return this.id;
  }

  setId(id: number): void {
    if (!Number.isInteger(id)) throw new TypeError("An id is an integer");
    this.id = id;
  }
}

/** Written as it would be for Opulence: it reports no id, and `getById` demands its row. */
class UserMapper extends SqlDataMapper<User> {
  async add({ name }: User) {
    await this.writeConnection.execute("INSERT INTO users (name) VALUES (?)", [name]);
  }
  update() {}
  delete() {}
  getAll() {
    return this.read("SELECT * FROM users", [], SqlDataMapper.VALUE_TYPE_ARRAY);
  }
  getById(id: number) {
    const sql = "SELECT * FROM users WHERE id >= ?";
    return this.read(sql, [id], SqlDataMapper.VALUE_TYPE_ENTITY, true);
  }
  protected loadEntity(row: Row) {
    return new User(row.id as number, row.name as string);
  }
}

/** A unit of work by the five-argument constructor, over a mapper with no I/O and no promises. */
function inMemory<T extends object>(
  db: IConnection | undefined,
  type: EntityClass<T>,
  stored: T[],
  tracker = new ChangeTracker(),
) {
  const ids = new IdAccessorRegistry();
  const registry = new EntityRegistry(ids, tracker);
  const unitOfWork = new UnitOfWork(registry, ids, new IdGeneratorRegistry(), tracker, db);
  const updated: T[] = [];
  const mapper: IDataMapper<T> = {
    add: (entity) => void stored.push(entity),
    update: (entity) => updated.push(entity),
    delete: (entity) => stored.splice(stored.indexOf(entity), 1),
    getAll: () => stored,
    getById: (id) => stored.find((entity) => ids.getEntityId(entity) === id),
  };
  return { unitOfWork, tracker, updated, repository: new Repository(type, mapper, unitOfWork) };
}

Deno.test("a mapper may be synchronous, but a commit needs a connection", async () => {
  await using db = await connect("sqlite::memory:");
  const stored = [new User(1, "a"), new User(2, "b")];
  const { unitOfWork, updated, repository } = inMemory(undefined, User, stored);
  (await repository.getById(1)).name = "c";
  repository.delete(await repository.getById(2));
  repository.add(new User(3, "d"));
  await assert.rejects(unitOfWork.commit(), /setConnection/);
  unitOfWork.setConnection(db);
  await unitOfWork.commit();
  await unitOfWork.commit();
  assert.deepEqual([stored, updated], [[new User(1, "c"), new User(3, "d")], [stored[0]]]);
});

Deno.test("findById gives null although the mapper demands a row", async () => {
  await using db = await connect("sqlite::memory:");
  await db.execute("CREATE TABLE users AS SELECT 1 AS id, 'a' AS name UNION SELECT 2, 'b'");
  const users = new Repository(User, new UserMapper(db), createUnitOfWork(db));
  assert.equal(await users.findById(3), null);
  assert.deepEqual(await users.findByIds([3, 2]), [new User(2, "b")]);
  await assert.rejects(users.getById(3), OrmException);
  await assert.rejects(users.findById(1), /2 rows/);
});

Deno.test("a generator works with a setter that refuses an empty id", async () => {
  await using db = await connect("sqlite::memory:");
  await db.execute("CREATE TABLE users (id integer PRIMARY KEY, name text)");
  const idGeneratorRegistry = new IdGeneratorRegistry();
  idGeneratorRegistry.registerIdGenerator(User, new IntSequenceIdGenerator());
  const unitOfWork = createUnitOfWork(db, { idGeneratorRegistry });
  const user = new User(-1, "a");
  new Repository(User, new UserMapper(db), unitOfWork).add(user);
  await unitOfWork.commit();
  assert.equal(user.getId(), 1);
});

Deno.test("new entities that keep one stand-in for an id are all watched", async () => {
  await using db = await connect("sqlite::memory:");
  const { unitOfWork, updated, repository } = inMemory(db, User, []);
  const added = [new User(-1, "a"), new User(-1, "b")];
  for (const user of added) repository.add(user);
  await unitOfWork.commit();
  for (const user of added) user.name += "!";
  await unitOfWork.commit();
  assert.deepEqual(updated, added);
});

Deno.test("arrow functions do not hide an edit from a comparator", async () => {
  class Tag {
    id = 1;
    name = "a";
    getName = () => this.name;
  }
  await using db = await connect("sqlite::memory:");
  const { unitOfWork, tracker, updated, repository } = inMemory(db, Tag, [new Tag()]);
  tracker.registerComparator(Tag, (a, b) => a.getName() === b.getName());
  const tag = await repository.getById(1);
  await unitOfWork.commit();
  tag.name = "b";
  await unitOfWork.commit();
  assert.deepEqual(updated, [tag]);
});

Deno.test("units of work may share a change tracker", async () => {
  await using db = await connect("sqlite::memory:");
  const [tracker, user] = [new ChangeTracker(), new User(1, "a")];
  const [first, second] = [[user], []].map((stored) => inMemory(db, User, stored, tracker));
  await first.repository.getAll();
  user.name = "b";
  assert(tracker.hasChanged(user));
  await second.unitOfWork.commit();
  await first.unitOfWork.commit();
  assert.deepEqual([first.updated, second.updated], [[user], []]);
  assert(!tracker.hasChanged(user));
  user.name = "c";
  tracker.startTracking(user);
  await first.unitOfWork.commit();
  assert.equal(first.updated.length, 1);
  tracker.stopTrackingAll();
  assert.throws(() => tracker.hasChanged(user), /not tracked/);
});

Deno.test("any name may be a column, and a row's columns may come, go and move", async () => {
  const odd = ['a"b', "c\\", "${d}\n`", "__proto__"];
  class Bag {
    constructor(public id: number, public cells: [string, unknown][]) {}
  }
  await using db = await connect("sqlite::memory:");
  const names = odd.map((name) => db.dialect.quoteIdentifier(name)).join(", ");
  await db.execute(`CREATE TABLE bags (id integer PRIMARY KEY, ${names})`);
  const mapper = new TableDataMapper<Bag>(db, {
    table: "bags",
    toRow: ({ id, cells }) => Object.fromEntries([["id", id], ...cells]),
    fromRow: (row) => new Bag(row.id, []),
  });
  const unitOfWork = createUnitOfWork(db);
  const bag = new Bag(1, odd.map((name, index) => [name, index]));
  new Repository(Bag, mapper, unitOfWork).add(bag);
  const stored = async () => {
    await unitOfWork.commit();
    return Object.values((await db.query(`SELECT ${names} FROM bags`))[0]);
  };
  assert.deepEqual(await stored(), [0, 1, 2, 3]);
  bag.cells[3][1] = 4;
  assert.deepEqual(await stored(), [0, 1, 2, 4]);
  await db.execute('UPDATE bags SET "a""b" = 9');
  bag.cells.reverse();
  assert.deepEqual(await stored(), [9, 1, 2, 4]);
  bag.cells.splice(1, 1);
  assert.deepEqual(await stored(), [9, 1, 2, 4]);
});
