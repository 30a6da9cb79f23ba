import assert from "node:assert/strict";
import { connect, UniqueViolationException } from "../../../databases/mod.ts";
import { SchemaBuilder } from "../../../migrations/mod.ts";
import { createUnitOfWork, manyToMany, Repository, TableDataMapper } from "../../../orm/mod.ts";
import { ID_COLUMN, scratchDatabase, testEngines } from "../../support/engines.ts";
import { watch } from "../support.ts";
import { modelOf, rowsOf } from "./support.ts";

class Item {
  constructor(public id: unknown, public cell: unknown) {}
}

testEngines("after a commit an entity holds what was stored", async ({ db, engine }) => {
  const second = engine === "mysql" ? "datetime" : "timestamp(0)";
  const cases: [type: string, first: unknown, second: unknown][] = [[
    "decimal(6, 2)",
    "1.005",
    "2.5",
  ]];
  if (engine !== "sqlite") {
    cases.push([second, new Date(1e12 + 600), new Date(2e12 + 400)], ["char(4)", "a ", "b"]);
    cases.push([engine === "mysql" ? "float" : "real", 1 / 3, 2 / 3]);
  }
  for (const [index, [type, first, second]] of cases.entries()) {
    const table = `t${index}`;
    await db.execute(`CREATE TABLE ${table} (${ID_COLUMN[engine]}, cell ${type})`);
    const model = await modelOf(db, { [table]: { entity: Item } });
    const mapper = new TableDataMapper(db, { table, entity: Item, columns: ["id", "cell"] });
    const ways = [() => model.open(db), () => {
      const unitOfWork = createUnitOfWork(db);
      return { unitOfWork, [table]: new Repository(Item, mapper, unitOfWork) };
    }];
    // A mapper knows of no padding, and SQLite keeps the digits that it is given.
    for (const open of ways.slice(0, type === "char(4)" || engine === "sqlite" ? 1 : 2)) {
      const { unitOfWork, [table]: items } = open();
      const all = [new Item(null, first), new Item(null, first)];
      const stored = () => open()[table].findByIds(all.map(({ id }) => id));
      all.forEach((item) => items.add(item));
      await unitOfWork.commit();
      assert.deepEqual(all, await stored(), type);
      all.forEach((item) => item.cell = second);
      await unitOfWork.commit();
      assert.deepEqual(all, await stored(), type);
    }
  }
});

testEngines(
  "a key that the database rounds or pads still finds its row",
  async ({ db, engine }) => {
    const keys: [string, unknown][] = [
      [engine === "mysql" ? "datetime" : "timestamp(0)", new Date(1e12 + 600)],
      ["decimal(4, 1)", "1.25"],
      ["char(4)", "a "],
    ];
    for (const [index, [type, key]] of keys.entries()) {
      const table = `t${index}`;
      await db.execute(`CREATE TABLE ${table} (id ${type} PRIMARY KEY, cell int)`);
      const { unitOfWork, [table]: items } = (await modelOf(db, { [table]: { entity: Item } }))
        .open(db);
      const item = new Item(key, 1);
      items.add(item);
      if (engine === "mysql" && type === "char(4)") item.id = "a";
      await unitOfWork.commit();
      item.cell = 2;
      await unitOfWork.commit();
      const [found, ...others] = await items.getAll();
      assert.ok(found === item && others.length === 0, type);
      assert.deepEqual(await rowsOf(db, `SELECT cell FROM ${table}`), ["2"]);
    }
  },
);

testEngines(
  "a value that a mapper read from a column without a type finds its row",
  async ({ db, engine }) => {
    const columns = {
      sqlite: [
        ["datetime", "'2024-01-01 01:00:00'"],
        ["real", "0.1"],
        ["decimal(20, 2)", "9007199254740993", "9007199254740992"],
        ["text", "'9007199254740993.00'", "'9007199254740993'"],
      ],
      postgresql: [["real", "0.1"], ["json", `'{"a":  1}'`], ["jsonb", `'"12"'`]],
      mysql: [
        ["float", "0.1"],
        ["datetime", "'2024-01-01 01:00:00'"],
        ["year", "0", "2000"],
        ["varchar(9)", "'0'", "'a'"],
      ],
    }[engine];
    for (const json of ['{"a": 1}', '"text"', "12", "1.5", "9007199254740993", "true"]) {
      columns.push(["json", `'${json}'`, "'9007199254740992'"]);
    }
    for (const [index, [type, literal, other = "NULL"]] of columns.entries()) {
      const table = `t${index}`;
      await db.execute(
        `CREATE TABLE ${table} (id int, cell ${type}); INSERT INTO ${table} VALUES (1, ${literal}), (2, ${other})`,
      );
      const mapper = new TableDataMapper(db, { table, entity: Item, columns: ["id", "cell"] });
      const item = (await mapper.getById(1))!;
      assert.deepEqual(await mapper.findBy({ cell: item.cell }), [item], `${literal} in ${type}`);
    }
  },
);

testEngines("a mapper reads and writes an INVISIBLE column", async ({ db }) => {
  await db.execute(`CREATE TABLE items (id int PRIMARY KEY, cell int INVISIBLE);
    INSERT INTO items (id, cell) VALUES (1, 5)`);
  const mappers = () => [
    new TableDataMapper(db, { table: "items", entity: Item, columns: ["id", "cell"] }),
    new TableDataMapper<Item>(db, {
      table: "items",
      toRow: ({ id, cell }) => ({ id, cell }),
      fromRow: ({ id, cell }) => new Item(id, cell),
    }),
  ];
  for (const mapper of mappers()) {
    assert.deepEqual(await Array.fromAsync(mapper.stream()), [new Item(1, 5)]);
  }
  for (const [index, mapper] of mappers().entries()) {
    const both = await Promise.all([mapper.getById(1), mapper.getById(1)]);
    assert.deepEqual(both, [new Item(1, 5 + index), new Item(1, 5 + index)]);
    await mapper.update(new Item(1, 6 + index));
    assert.deepEqual(await mapper.findBy({ cell: 6 + index }), [new Item(1, 6 + index)]);
  }
}, ["mysql"]);

testEngines("a batch finds rows whose keys are times in another form", async ({ db }) => {
  await db.execute(`CREATE TABLE items (id datetime PRIMARY KEY, cell int);
    INSERT INTO items VALUES ('2024-01-01 01:00:00', 1), ('2024-01-01T02:00:00Z', 1)`);
  const { items, unitOfWork } = (await modelOf(db, { items: { entity: Item } })).open(db);
  for (const item of await items.getAll()) item.cell++;
  await unitOfWork.commit();
  assert.deepEqual(await rowsOf(db, "SELECT cell FROM items"), ["2", "2"]);
}, ["sqlite"]);

testEngines("a UUID is found and saved in either case", async ({ db }) => {
  await new SchemaBuilder(db).createTable(
    "items",
    (t) => ({ id: t.uuid().primary(), cell: t.integer() }),
  );
  const model = await modelOf(db, { items: { entity: Item } });
  const ids = [crypto.randomUUID().toUpperCase(), crypto.randomUUID()];
  const first = model.open(db);
  for (const id of ids) first.items.add(new Item(id, 0));
  await first.unitOfWork.commit();
  const { items, unitOfWork } = model.open(db);
  for (const item of await items.findByIds([ids[0].toLowerCase(), ids[1].toUpperCase()])) {
    item.cell++;
  }
  await unitOfWork.commit();
  assert.deepEqual(await rowsOf(db, "SELECT cell FROM items"), ["1", "1"]);
});

testEngines("a batch has the outcome of writing its rows in order", async ({ db: real }) => {
  await real.execute(`CREATE TABLE places (id int PRIMARY KEY, cell int UNIQUE);
    CREATE TABLE nodes (id int PRIMARY KEY, cell int, FOREIGN KEY (cell) REFERENCES nodes (id));
    INSERT INTO places VALUES (1, 1), (2, 2), (3, 3), (4, 10), (5, 20);
    INSERT INTO nodes VALUES (1, NULL), (2, 1), (3, 2), (4, NULL)`);
  const { db, spy } = watch(real);
  const mapperFor = (table: string) =>
    new TableDataMapper(db, { table, entity: Item, columns: ["id", "cell"] });
  const places = (await mapperFor("places").getAll()).reverse();
  for (const place of places) (place.cell as number)++;
  await mapperFor("places").updateMany(places);
  assert.deepEqual(await rowsOf(db, "SELECT cell FROM places"), ["11", "2", "21", "3", "4"]);
  assert.equal(spy.writes().length, 3);
  await mapperFor("nodes").deleteMany((await mapperFor("nodes").getAll()).reverse());
  assert.deepEqual([spy.writes().length, await rowsOf(db, "SELECT id FROM nodes")], [3, []]);
});

testEngines("a link that clashes on another unique key fails the commit", async ({ db }) => {
  await db.execute(
    `CREATE TABLE users (id int PRIMARY KEY); CREATE TABLE seats (id int PRIMARY KEY);
    CREATE TABLE bookings (user_id int, seat_id int UNIQUE, PRIMARY KEY (user_id, seat_id),
      FOREIGN KEY (user_id) REFERENCES users (id), FOREIGN KEY (seat_id) REFERENCES seats (id));
    INSERT INTO users VALUES (1), (2); INSERT INTO seats VALUES (1); INSERT INTO bookings VALUES (1, 1)`,
  );
  const model = await modelOf(db, {
    users: { entity: class User {}, relations: { seats: manyToMany("seats", "bookings") } },
    seats: { entity: class Seat {} },
  });
  const book = async (user: number) => {
    const { users, seats, unitOfWork } = model.open(db);
    users.attach(await users.getById(user), "seats", await seats.getById(1));
    await unitOfWork.commit();
  };
  await book(1);
  await assert.rejects(book(2), ({ cause }: Error) => cause instanceof UniqueViolationException);
});

testEngines("findOrInsert takes two spellings of a value for one", async ({ db, engine }) => {
  const type = {
    sqlite: "text COLLATE NOCASE UNIQUE",
    postgresql: "citext UNIQUE",
    mysql: "varchar(9) COLLATE utf8mb4_unicode_ci UNIQUE",
  }[engine];
  if (engine === "postgresql") await db.execute("CREATE EXTENSION citext");
  await db.execute(`CREATE TABLE tags (${ID_COLUMN[engine]}, cell ${type});
    INSERT INTO tags (cell) VALUES ('old')`);
  const { tags } = (await modelOf(db, { tags: { entity: Item } })).open(db);
  const make = (cell: string) => new Item(null, cell);
  const found: Item[] = await tags.findOrInsert("cell", ["New", "OLD", "new", "old"], make);
  assert.deepEqual([found.map(({ cell }) => cell), await tags.count()], [["New", "old"], 2]);
});

testEngines("PostgreSQL's own kinds of table can be written", async ({ db, t }) => {
  const open = async (table: string, columns: string, more = "") => {
    await db.execute(`CREATE TABLE ${table} (${columns}); ${more}`);
    const { unitOfWork, [table]: items } = (await modelOf(db, { [table]: { entity: Item } })).open(
      db,
    );
    return { items, commit: () => unitOfWork.commit() };
  };

  await t.step("a 0 in a serial column that is not the key", async () => {
    const { items, commit } = await open("steps", "id serial PRIMARY KEY, cell serial");
    for (const cell of [0, undefined]) items.add(new Item(0, cell));
    await commit();
    assert.deepEqual(await rowsOf(db, "SELECT * FROM steps"), ["1 0", "2 1"]);
  });

  await t.step("a deferrable unique key", async () => {
    const { items } = await open("tags", "id serial PRIMARY KEY, cell text UNIQUE DEFERRABLE");
    const make = (cell: string) => new Item(null, cell);
    await items.findOrInsert("cell", ["a"], make);
    assert.equal((await items.findOrInsert("cell", ["a", "b"], make)).length, 2);
    assert.equal(await items.count(), 2);
  });

  await t.step(
    "a trigger that skips an update, which is an error only if it loses one",
    async () => {
      const { items, commit } = await open(
        "prices",
        "id int PRIMARY KEY, cell numeric(6, 2)",
        `INSERT INTO prices VALUES (1, 1.5), (2, 1.5);
      CREATE FUNCTION veto() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NULL; END';
      CREATE TRIGGER skip BEFORE UPDATE ON prices FOR EACH ROW WHEN (new.cell IN (old.cell, 9))
        EXECUTE FUNCTION veto()`,
      );
      const [first, second] = await items.getAll();
      [first.cell, second.cell] = ["1.5", "2"];
      await commit();
      assert.deepEqual([first.cell, second.cell], ["1.50", "2.00"]);
      first.cell = "9";
      await assert.rejects(commit(), /a trigger or a policy skipped the update/);
    },
  );

  await t.step("a policy that allows only inserts", async () => {
    // Every server has this role, and it is bound by policies.
    const { items, commit } = await open(
      "messages",
      "id uuid PRIMARY KEY, cell text NOT NULL",
      `GRANT ALL ON messages TO pg_monitor; ALTER TABLE messages ENABLE ROW LEVEL SECURITY;
      CREATE POLICY anyone_writes ON messages FOR INSERT WITH CHECK (true)`,
    );
    const mapper = new TableDataMapper(db, {
      table: "messages",
      entity: Item,
      columns: ["id", "cell"],
    });
    await db.transaction(async () => {
      await db.execute("SET LOCAL ROLE pg_monitor");
      items.add(new Item(crypto.randomUUID(), "model"));
      await commit();
      await mapper.add(new Item(crypto.randomUUID(), "mapper"));
    });
    assert.deepEqual(await rowsOf(db, "SELECT cell FROM messages"), ["mapper", "model"]);
  });
}, ["postgresql"]);

testEngines(
  "entities come from the primary, and counts may come from a replica",
  async (context) => {
    await using lagging = await scratchDatabase(context.engine);
    await using replica = await connect(lagging.url);
    const table = "CREATE TABLE items (id int PRIMARY KEY, cell int)";
    await context.db.execute(`${table}; INSERT INTO items VALUES (1, 150)`);
    await replica.execute(`${table}; INSERT INTO items VALUES (1, 100), (2, 0)`);
    await using db = await connect(context.url, { replicas: [lagging.url] });
    const model = await modelOf(db, { items: { entity: Item } });
    const mapper = new TableDataMapper(db, {
      table: "items",
      entity: Item,
      columns: ["id", "cell"],
    });
    for (const items of [() => model.open(db).items, () => mapper]) {
      const read = [
        await items().getById(1),
        ...await items().getAll(),
        ...await items().findByQuery("SELECT * FROM items"),
        ...await Array.fromAsync(items().stream()),
      ];
      assert.deepEqual(read.map(({ cell }) => cell), [150, 150, 150, 150]);
      assert.equal(await items().count(), 2);
    }
  },
  ["postgresql", "mysql"],
);

testEngines("a model's read is cancelled by its timeout, in a relation too", async ({ db }) => {
  await db.execute(`CREATE TABLE users (id int PRIMARY KEY); INSERT INTO users VALUES (1);
    CREATE TABLE links (user_id int REFERENCES users, other_id int REFERENCES users)`);
  const relations = { friends: manyToMany("users", "links", { column: "user_id" }) };
  const { users } = (await modelOf(db, { users: { entity: class User {}, relations } })).open(db);
  await db.transaction(async () => {
    await db.execute("LOCK TABLE links");
    const read = () => users.getById(1, { with: ["friends"], timeout: 200 });
    await assert.rejects(db.outsideTransaction(read), { name: "QueryCancelledException" });
  });
}, ["postgresql"]);
