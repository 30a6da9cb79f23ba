import assert from "node:assert/strict";
import { ForeignKeyViolationException, type IConnection } from "../../../databases/mod.ts";
import { SchemaBuilder } from "../../../migrations/mod.ts";
import {
  belongsTo,
  defineModel,
  EVERY_TENANT,
  has,
  hasMany,
  manyToMany,
  MemoryCacheStore,
} from "../../../orm/mod.ts";
import { testEngines } from "../../support/engines.ts";
import { rolledBack } from "./shop.ts";

const id = { type: "integer", autoIncrement: true } as const;
const integer = { type: "integer" } as const;
const optional = { type: "integer", nullable: true } as const;
const name = { type: "string", length: 20 } as const;
const deleted_at = { type: "instant", nullable: true } as const;
const to = <const Column extends string, const Table extends string>(
  column: Column,
  table: Table,
) => ({ columns: [column], table, references: ["id"] }) as const;

const schema = {
  tables: {
    clients: {
      columns: { id, org: integer, name, deleted_at },
      key: ["id"],
      unique: [["org", "name"]],
    },
    bills: {
      columns: { id, org: integer, client_id: optional, deleted_at },
      key: ["id"],
      foreignKeys: [to("client_id", "clients")],
    },
    items: {
      columns: { id, bill_id: optional, amount: integer, deleted_at },
      key: ["id"],
      foreignKeys: [{ ...to("bill_id", "bills"), onDelete: "cascade" }],
    },
    copies: {
      columns: { bill_id: integer, client_id: integer, org: integer },
      key: ["bill_id", "client_id"],
      foreignKeys: [to("bill_id", "bills"), to("client_id", "clients")],
    },
  },
} as const;

class Client {
  id!: number;
  org!: number;
  deletedAt: Date | null = null;
  bills?: Bill[];
  constructor(public name: string) {}
}
class Bill {
  id!: number;
  org!: number;
  clientId: number | null = null;
  deletedAt: Date | null = null;
  client?: Client | null;
  items?: Item[];
  copied?: Client[];
}
class Item {
  id!: number;
  billId: number | null = null;
  amount = 0;
  deletedAt: Date | null = null;
  bill?: Bill | null;
}
class Copy {
  billId!: number;
  clientId!: number;
  org!: number;
}

/** The tenants 1 and 2 each get a client, a bill and an item, whose ids are the tenant's number. */
async function setUp(db: IConnection) {
  const tables = new SchemaBuilder(db);
  await tables.createTable("clients", (t) => ({
    id: t.id(),
    org: t.integer(),
    name: t.string(20),
    deleted_at: t.instant().nullable(),
  }), { unique: [["org", "name"]] });
  await tables.createTable("bills", (t) => ({
    id: t.id(),
    org: t.integer(),
    client_id: t.references("clients").nullable(),
    deleted_at: t.instant().nullable(),
  }));
  await tables.createTable("items", (t) => ({
    id: t.id(),
    bill_id: t.references("bills", { onDelete: "cascade" }).nullable(),
    amount: t.integer(),
    deleted_at: t.instant().nullable(),
  }));
  await tables.createTable("copies", (t) => ({
    bill_id: t.references("bills"),
    client_id: t.references("clients"),
    org: t.integer(),
  }), { key: ["bill_id", "client_id"] });
  const model = defineModel(schema, {
    clients: {
      entity: Client,
      tenant: "org",
      softDelete: "deletedAt",
      cache: { store: new MemoryCacheStore(), prefix: "clients" },
      relations: { bills: hasMany("bills") },
    },
    bills: {
      entity: Bill,
      tenant: "org",
      softDelete: "deletedAt",
      relations: {
        client: belongsTo("clients"),
        items: hasMany("items", { onRemove: "delete" }),
        copied: manyToMany("clients", "copies"),
      },
    },
    items: {
      entity: Item,
      tenant: "bill",
      softDelete: "deletedAt",
      relations: { bill: belongsTo("bills") },
    },
    copies: { entity: Copy, tenant: "org" },
  });
  for (const tenant of [1, 2]) {
    const { bills, unitOfWork } = model.open(db, { tenant });
    const client = new Client("same");
    bills.add(Object.assign(new Bill(), { client, items: [new Item()], copied: [client] }));
    await unitOfWork.commit();
  }
  const dump = () =>
    Promise.all(Object.keys(schema.tables).map((it) => db.query(`SELECT * FROM ${it}`)));
  const column = async (sql: string) => (await db.query(sql)).map((row) => Object.values(row)[0]);
  return { model, dump, column };
}

testEngines("no write names, refers to or reaches another tenant", async ({ db }) => {
  const { model, dump, column } = await setUp(db);
  for (const table of ["clients", "bills", "copies"]) {
    assert.deepEqual(await column(`SELECT org FROM ${table} ORDER BY org`), [1, 2]);
  }
  const before = await dump();
  const theirs = model.open(db, { tenant: 2 });
  const [client, bill, item] = [
    await theirs.clients.getById(2),
    await theirs.bills.getById(2),
    await theirs.items.getById(2),
  ];
  const made = <T extends object>(entity: T, values: Partial<T>) => Object.assign(entity, values);
  const writes: ((r: typeof theirs) => unknown)[] = [
    (r) => r.clients.add(made(new Client("new"), { org: 2 })),
    (r) => r.bills.add(made(new Bill(), { clientId: 2 })),
    (r) => r.bills.add(made(new Bill(), { client })),
    (r) => r.items.add(made(new Item(), { billId: 2 })),
    (r) => r.items.add(new Item()),
    (r) => r.copies.add(made(new Copy(), { billId: 1, clientId: 2 })),
    async (r) => (await r.bills.getById(1)).org = 2,
    async (r) => (await r.bills.getById(1)).clientId = 2,
    async (r) => (await r.items.getById(1)).bill = bill,
    async (r) => (await r.items.getById(1)).billId = null,
    async (r) => (await r.bills.getById(1, { with: ["items"] })).items.push(item),
    async (r) => r.bills.attach(await r.bills.getById(1), "copied", client),
    (r) => r.bills.detach(bill, "copied", client),
    (r) => r.items.purge(item),
    (r) => r.items.delete(item),
    (r) => r.items.increment(item, "amount"),
    (r) => r.unitOfWork.scheduleForUpdate(made(new Bill(), { id: 2, org: 1 })),
    (r) => r.bills.updateBy({ id: 1 }, { org: 2 }),
    (r) => r.bills.updateBy({ id: 1 }, { clientId: 2 }),
    (r) => r.items.updateBy({ id: 1 }, { billId: null }),
    (r) => r.clients.findOrInsert("name", ["new"], (name) => made(new Client(name), { org: 2 })),
  ];
  for (const write of writes) {
    const ours = model.open(db, { tenant: 1 });
    const work = async () => (await write(ours), await ours.unitOfWork.commit());
    await assert.rejects(work, /tenant|does not track it|unit of work first/, String(write));
  }
  const { bills } = model.open(db, { tenant: 1 });
  const isMissingKey = ({ cause }: Error) => cause instanceof ForeignKeyViolationException;
  await assert.rejects(bills.updateBy({ id: 1 }, { clientId: 2 }), isMissingKey);
  const unchosen = model.open(db);
  unchosen.clients.add(made(new Client("new"), { org: 1 }));
  await assert.rejects(unchosen.unitOfWork.commit(), /before a tenant is chosen/);
  await assert.rejects(unchosen.items.deleteBy({ id: 1 }), /before a tenant is chosen/);
  assert.deepEqual(await dump(), before);
});

testEngines("a row that has moved to another tenant is not written", async ({ db }) => {
  const { model, dump } = await setUp(db);
  const writes: ((r: ReturnType<typeof model.open>, item: Item, bill: Bill) => unknown)[] = [
    (_, item) => item.amount++,
    (r, item) => r.items.increment(item, "amount"),
    (r, item) => r.items.purge(item),
    (r, _, bill) => r.bills.delete(bill),
  ];
  for (const write of writes) {
    await db.execute("UPDATE bills SET org = 1 WHERE id = 1");
    const ours = model.open(db, { tenant: 1 });
    write(ours, await ours.items.getById(1), await ours.bills.getById(1));
    await db.execute("UPDATE bills SET org = 2 WHERE id = 1");
    const before = await dump();
    await assert.rejects(ours.unitOfWork.commit(), /its row is not the tenant's/);
    assert.deepEqual(await dump(), before);
  }
});

testEngines("a shared table refers to no tenant's row until one is chosen", async ({ db }) => {
  await setUp(db);
  const model = defineModel(schema, {
    clients: { entity: Client, tenant: "id", transient: ["bills"] },
    bills: { entity: Bill, transient: ["client", "items", "copied"] },
  });
  const { bills, unitOfWork } = model.open(db);
  (await bills.getById(1)).clientId = 2;
  await assert.rejects(unitOfWork.commit(), /before a tenant is chosen/);
  const chosen = model.open(db, { tenant: 1 });
  chosen.clients.add(new Client("new"));
  await assert.rejects(chosen.unitOfWork.commit(), /a new tenant: use EVERY_TENANT/);
}, ["sqlite"]);

testEngines("bulk writes and findOrInsert stay with their tenant", async ({ db }) => {
  const { model, column } = await setUp(db);
  const { items, clients } = model.open(db, { tenant: 2 });
  assert.equal(await items.updateBy({ bill: has() }, { amount: 5 }), 1);
  assert.deepEqual(await column("SELECT amount FROM items ORDER BY id"), [0, 5]);
  const found = await clients.findOrInsert("name", ["same", "new"], (name) => new Client(name));
  assert.deepEqual([found[0].id, found[1].org], [2, 2]);
  assert.equal(await clients.deleteBy({ name: "same" }), 1);
  assert.deepEqual(await column("SELECT id FROM clients WHERE deleted_at IS NOT NULL"), [2]);
  assert.equal(await clients.findById(2), null);
  await assert.rejects(
    clients.findOrInsert("name", ["same"], (name) => new Client(name)),
    /out of sight/,
  );
  const everyone = model.open(db, { tenant: EVERY_TENANT });
  assert.equal(await everyone.items.updateBy({ bill: has() }, { amount: 6 }), 2);
});

testEngines(
  "a soft delete keeps the row, its children and its links, until a purge",
  async ({ db }) => {
    const { model, column } = await setUp(db);
    const seen: string[] = [];
    model.onCommit((changes) => {
      for (const { table, kind, after } of changes) {
        seen.push(`${kind} ${table} ${after ? "kept" : "gone"}`);
      }
    });
    const { clients, bills, items, unitOfWork } = model.open(db, { tenant: 1 });
    const changes = async () => (await unitOfWork.commit(), seen.splice(0));
    const client = await clients.getById(1, { with: ["bills.items", "bills.copied"] });
    const [bill] = client.bills;
    bills.delete(bill);
    await rolledBack(db, changes);
    assert.deepEqual([bill.deletedAt, client.bills.length], [null, 1]);
    assert.deepEqual(await changes(), ["delete bills kept"]);
    assert.deepEqual([await bills.findById(1), client.bills, await items.count()], [null, [], 1]);
    bills.delete(bill);
    assert.deepEqual(await changes(), []);

    bills.restore(bill);
    assert.deepEqual(await changes(), ["update bills kept"]);
    assert.deepEqual([bill.deletedAt, client.bills.length, bill.copied.length], [null, 1, 1]);
    bills.delete(bill);
    bills.add(bill);
    bill.items.pop();
    assert.deepEqual(await changes(), ["delete items kept"]);
    assert.equal(unitOfWork.hasUnsavedWork(), false);

    bill.copied.pop();
    await changes();
    bills.purge(bill);
    assert.deepEqual(await changes(), ["delete bills gone"]);
    assert.deepEqual(await column("SELECT id FROM items"), [2]);
    assert.throws(() => bills.restore(bill), /read it first/);
  },
);

testEngines("a commit never takes a filtered list for the whole list", async ({ db }) => {
  const { model, column } = await setUp(db);
  await db.execute("INSERT INTO items (bill_id, amount) VALUES (1, 7)");
  const { bills, items, unitOfWork } = model.open(db, { tenant: 1 });
  const bill = await bills.getById(1, { with: { items: { where: { amount: 7 } } } as never });
  bill.items = [];
  items.add(Object.assign(new Item(), { billId: 1, amount: 8 }));
  await unitOfWork.commit();
  assert.deepEqual(bill.items, []);
  const left = "SELECT amount FROM items WHERE bill_id = 1 AND deleted_at IS NULL ORDER BY id";
  assert.deepEqual(await column(left), [0, 8]);
}, ["sqlite"]);
