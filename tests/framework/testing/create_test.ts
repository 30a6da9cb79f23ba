import assert from "node:assert/strict";
import { testApp } from "../../../framework/testing/mod.ts";
import { belongsTo, defineModel, hasMany, UniqueViolationException } from "../../../mod.ts";
import { testProject } from "./support.ts";

const SHOP = `
  await schema.createTable("shops", (t) => ({ id: t.id(), name: t.string(20).unique() }));
  await schema.createTable("customers", (t) => ({ id: t.id(), shop_id: t.references("shops") }));
  await schema.createTable("orders", (t) => ({
    id: t.id(),
    customer_id: t.references("customers"),
    shop_id: t.references("shops"),
    order_state: t.string(10).default("new"),
    note: t.text().nullable(),
  }));`;

class Customer {
  id!: number;
  shopId!: number;
  orders?: Order[];
}
class Order {
  id!: number;
  customerId!: number;
  shopId!: number;
  state!: string;
  note!: string | null;
  customer?: Customer;
}
const id = { type: "integer", autoIncrement: true } as const;
const number = { type: "integer" } as const;
const model = defineModel({
  tables: {
    customers: { columns: { id, shop_id: number }, key: ["id"] },
    orders: {
      columns: {
        id,
        customer_id: number,
        shop_id: number,
        order_state: { type: "string", default: "new" },
        note: { type: "text", nullable: true },
      },
      key: ["id"],
      foreignKeys: [{ columns: ["customer_id"], table: "customers", references: ["id"] }],
    },
  },
}, {
  customers: { entity: Customer, relations: { orders: hasMany("orders") } },
  orders: {
    entity: Order,
    columns: { state: "order_state" },
    relations: { customer: belongsTo("customers") },
  },
});

testProject("an entity gets its parents, who agree with each other", SHOP, async (project) => {
  await using t = await testApp({ ...project.config, model }, undefined, project.options);
  const first: Order = await t.create("orders");
  assert.ok(first instanceof Order);
  assert.deepEqual([first.id, first.customerId, first.shopId, first.state, first.note], [
    1,
    1,
    1,
    "new",
    null,
  ]);
  const customer = await t.create("customers");
  const second = await t.create("orders", { customer, state: "sent", note: undefined });
  assert.deepEqual([second.customer, second.shopId, second.state], [customer, 2, "sent"]);
  const third = await t.create("orders", { shopId: 1 });
  assert.equal((await t.open().customers.getById(third.customerId)).shopId, 1);
  assert.equal((await t.db.query("SELECT * FROM shops")).length, 2);

  // @ts-expect-error: no such property.
  await assert.rejects(t.create("orders", { stat: "x" }), /"stat" is neither a stored property/);
  // @ts-expect-error: children are created after their parent.
  await assert.rejects(t.create("customers", { orders: [] }), /nor a belongsTo relation/);
  // @ts-expect-error: no such table.
  await assert.rejects(t.create("oders"), /no migration makes that table/);
});

const TENANTS = `
  await schema.createTable("folders", (t) => ({ id: t.id(), site: t.string(20) }));
  await schema.createTable("files", (t) => ({
    id: t.id(),
    site: t.string(20),
    folder_id: t.references("folders"),
    deleted_at: t.instant().nullable(),
  }));`;

testProject("an entity and its parents have one tenant", TENANTS, async (project) => {
  class Folder {
    id!: number;
    site!: string;
  }
  class File extends Folder {
    folderId!: number;
    deletedAt!: Date | null;
  }
  const site = { type: "string" } as const;
  const deleted_at = { type: "instant", nullable: true } as const;
  const model = defineModel({
    tables: {
      folders: { columns: { id, site }, key: ["id"] },
      files: { columns: { id, site, folder_id: number, deleted_at }, key: ["id"] },
    },
  }, {
    folders: { entity: Folder, tenant: "site" },
    files: { entity: File, tenant: "site", softDelete: "deletedAt" },
  });
  await using t = await testApp({ ...project.config, model }, undefined, project.options);
  const folder = await t.create("folders", { site: "b" });
  const files = [
    await t.create("files", { site: "a" }),
    await t.create("files", { folderId: folder.id }),
    await t.create("files", { deletedAt: new Date() }),
  ];
  assert.deepEqual(files.slice(0, 2).map(({ site }) => site), ["a", "b"]);
  await assert.rejects(t.create("files", { site: "a", folderId: folder.id }), /of another tenant/);
  for (const { site: tenant, folderId } of files) {
    assert.ok(await t.open({ tenant }).folders.findById(folderId));
  }
});

const KINDS = `
  await schema.createTable("things", (t) => ({
    id: t.uuid(),
    code: t.string(2).unique(),
    email: t.string(100).unique(),
    position: t.integer().unique(),
    large: t.bigint(),
    ratio: t.float(),
    share: t.decimal(2, 2).unique(),
    price: t.decimal(8, 2),
    flag: t.boolean(),
    size: t.enum(["s", "m"]),
    day: t.date().unique(),
    at: t.instant(),
    meta: t.json(),
    data: t.bytes(),
  }), { key: ["id"] });
  await schema.createTable("users", (t) => ({ id: t.id() }));
  await schema.createTable("follows", (t) => ({
    follower_id: t.references("users"),
    followed_id: t.references("users"),
  }), { key: ["follower_id", "followed_id"] });`;

testProject("values fit, are unique where they must be, and repeat", KINDS, async (project) => {
  const run = async () => {
    await using t = await testApp(project.config, undefined, project.options);
    const own = await t.create("things", { position: 3, code: "4" });
    const things = await Promise.all(Array.from({ length: 12 }, () => t.create("things")));
    await assert.rejects(
      t.create("things", { code: "4" }),
      (error: Error) => error instanceof UniqueViolationException,
    );
    return { things: [own, ...things], follow: await t.create("follows") };
  };
  const first = await run();
  assert.deepEqual(await run(), first);
  assert.deepEqual(Object.values(first.follow).sort(), [1, 2]);
  assert.match(`${first.things[1].email}`, /^\w+@example\.com$/);
});

const AWKWARD = `
  await db.execute("CREATE TABLE owners (id integer PRIMARY KEY)");
  await db.execute(\`CREATE TABLE adults (id integer PRIMARY KEY, name varchar(9) NOT NULL,
    age integer NOT NULL, owner_id integer NOT NULL, CONSTRAINT age_limit CHECK (age >= 18),
    FOREIGN KEY (owner_id) REFERENCES owners (id))\`);
  await schema.createTable("teams", (t) => ({ id: t.id() }));
  await schema.createTable("players", (t) => ({ id: t.id(), team_id: t.references("teams") }));
  await schema.alterTable("teams", (t) => t.addColumn("captain_id", t.references("players")));
  await schema.createTable("nodes", (t) => ({ id: t.id(), root_id: t.references("nodes") }));`;

testProject(
  "a cycle of keys is closed, and a failed check names its column",
  AWKWARD,
  async (project) => {
    await using t = await testApp(project.config, undefined, project.options);
    await t.create("players");
    assert.deepEqual(await t.create("teams"), { id: 2, captain_id: 2 });
    assert.deepEqual(await t.db.query("SELECT team_id FROM players ORDER BY id"), [
      { team_id: 1 },
      { team_id: 2 },
    ]);
    await t.create("nodes");
    assert.deepEqual(await t.create("nodes"), { id: 2, root_id: 2 });
    await assert.rejects(t.db.execute("INSERT INTO players (team_id) VALUES (9)"));

    await assert.rejects(t.create("adults"), /Cannot make up a row of adults: set age yourself/);
    assert.deepEqual(await t.db.query("SELECT * FROM owners"), []);
    assert.equal((await t.create("adults", { age: 30 })).age, 30);
  },
);
