import assert from "node:assert/strict";
import { SchemaBuilder } from "../../../migrations/mod.ts";
import {
  belongsTo,
  EVERY_TENANT,
  has,
  hasMany,
  is,
  manyToMany,
  MemoryCacheStore,
  not,
  or,
  OrmException,
} from "../../../orm/mod.ts";
import { sql } from "../../../query_builders/mod.ts";
import { fc } from "../../deps.ts";
import { type EngineContext, testEngines } from "../../support/engines.ts";
import { modelOf, rowsOf } from "./support.ts";

/** Every name starts with its tenant's mark, so that a leak shows wherever it is. */
class Named {
  id!: number;
  constructor(public name: string) {}
}
class Customer extends Named {
  orgId!: number;
  deletedAt!: Date | null;
}
class Invoice extends Named {
  orgId!: number;
  customerId!: number | null;
  total = 0;
}
class Line extends Named {
  invoiceId!: number;
}
class Tag extends Named {}
/** It has no tenant, and leads to rows that have. */
class Region {
  id!: number;
}

async function createModel({ db }: EngineContext) {
  const tables = new SchemaBuilder(db);
  await tables.createTable("regions", (t) => ({ id: t.id() }));
  await tables.createTable("customers", (t) => ({
    id: t.id(),
    org_id: t.integer(),
    name: t.string(40),
    region_id: t.references("regions").nullable(),
    deleted_at: t.instant().nullable(),
  }));
  await tables.createTable("invoices", (t) => ({
    id: t.id(),
    org_id: t.integer(),
    name: t.string(40),
    total: t.integer(),
    customer_id: t.references("customers", { onDelete: "set null" }).nullable(),
  }));
  await tables.createTable("lines", (t) => ({
    id: t.id(),
    name: t.string(40),
    invoice_id: t.references("invoices", { onDelete: "cascade" }),
  }));
  await tables.createTable(
    "tags",
    (t) => ({ id: t.id(), org_id: t.integer(), name: t.string(40).unique() }),
  );
  await tables.createTable("tagged", (t) => ({
    invoice_id: t.references("invoices", { onDelete: "cascade" }),
    tag_id: t.references("tags", { onDelete: "cascade" }),
  }), { key: ["invoice_id", "tag_id"] });
  const store = new MemoryCacheStore();
  const model = await modelOf(db, {
    regions: { entity: Region, relations: { customers: hasMany("customers") } },
    customers: {
      entity: Customer,
      tenant: "orgId",
      softDelete: "deletedAt",
      cache: { store, prefix: "customers" },
      relations: { invoices: hasMany("invoices") },
    },
    invoices: {
      entity: Invoice,
      tenant: "orgId",
      relations: {
        customer: belongsTo("customers"),
        lines: hasMany("lines", { onRemove: "delete" }),
        tags: manyToMany("tags", "tagged"),
      },
    },
    lines: {
      entity: Line,
      tenant: "invoice",
      cache: { store, prefix: "lines" },
      relations: { invoice: belongsTo("invoices") },
    },
    tags: {
      entity: Tag,
      tenant: "orgId",
      relations: { invoices: manyToMany("invoices", "tagged") },
    },
  });
  const lines = db.dialect.quoteIdentifier("lines");
  /** The odd ids are the first tenant's. They are far from those that the database makes. */
  async function fill() {
    for (const table of ["tagged", lines, "invoices", "customers", "tags", "regions"]) {
      await db.execute(`DELETE FROM ${table}`);
    }
    await store.delete(await store.keys(""));
    const each = (row: (id: number, org: number) => string) =>
      [1, 2, 3, 4].map((id) => `(${-id - 1}, ${row(-id - 1, 2 - id % 2)})`);
    await db.execute(`INSERT INTO regions VALUES (1);
      INSERT INTO customers VALUES ${each((id, org) => `${org}, 't${org} ${id}', 1, NULL`)};
      INSERT INTO invoices VALUES ${each((id, org) => `${org}, 't${org} ${id}', 0, ${id}`)};
      INSERT INTO ${lines} VALUES ${each((id, org) => `'t${org} ${id}', ${id}`)};
      INSERT INTO tags VALUES ${each((id, org) => `${org}, 't${org} ${id}'`)};
      INSERT INTO tagged VALUES ${each((id) => `${id}`)}`);
  }
  const stateOf = async (org: number) => [
    await rowsOf(db, `SELECT * FROM customers WHERE org_id = ${org}`),
    await rowsOf(db, `SELECT * FROM invoices WHERE org_id = ${org}`),
    await rowsOf(
      db,
      `SELECT l.* FROM ${lines} l JOIN invoices i ON i.id = invoice_id WHERE org_id = ${org}`,
    ),
    await rowsOf(db, `SELECT * FROM tags WHERE org_id = ${org}`),
  ];
  const crossings = () =>
    rowsOf(
      db,
      `SELECT i.id FROM invoices i JOIN customers c ON c.id = customer_id WHERE c.org_id <> i.org_id
      UNION ALL SELECT i.id FROM tagged JOIN invoices i ON i.id = invoice_id
        JOIN tags t ON t.id = tag_id WHERE t.org_id <> i.org_id`,
    );
  return { model, fill, stateOf, crossings };
}

const TABLES = ["customers", "invoices", "lines", "tags"] as const;
const WITH = {
  customers: ["invoices.lines"],
  invoices: { customer: true, lines: { limit: 2 }, tags: { with: ["invoices"] } },
  lines: ["invoice.customer"],
  tags: ["invoices.tags"],
};

// deno-lint-ignore no-explicit-any -- The model is known only at run time.
type Loose = any;

interface Call {
  /** The caller's repositories, and a job's, which can get hold of any tenant's entity. */
  r: Loose;
  job: Loose;
  table: typeof TABLES[number];
  id: number;
  otherId: number;
  /** A new name with the caller's mark, and the test for the other tenant's names. */
  name: string;
  theirs: unknown;
  theirTenant: number;
  query: string;
}

const everything = (id: number) => or({ id }, not({ id }));

/** An invoice that was never read, but is tracked under any id. */
function registered({ r, id, name, theirTenant }: Call): Invoice {
  const invoice = Object.assign(new Invoice(name), {
    id,
    orgId: 3 - theirTenant,
    customerId: null,
  });
  return r.unitOfWork.getEntityRegistry().registerEntity(invoice);
}

/** A later read would show the job's entity that the call itself has put in a relation. */
const commitAndForget = ({ unitOfWork }: Loose) =>
  unitOfWork.commit().finally(() => unitOfWork.dispose());

/** Each gives what it has seen. A number or a boolean must show nothing of the other tenant. */
const CALLS: ((call: Call) => unknown)[] = [
  ({ r, table, id }) => r[table].findById(id, { with: WITH[table] }),
  ({ r, table, id, otherId }) => r[table].findByIds([id, otherId]),
  ({ r, id }) => r.customers.findById(id, { deleted: "include" }),
  ({ r }) => r.customers.getAll({ deleted: "only" }),
  ({ r, table, id }) => r[table].findBy(everything(id), { with: WITH[table] }),
  ({ r, table }) => r[table].findBy(sql`1 = 0 OR 1 = 1`),
  ({ r, table, id }) => r[table].findOneBy({ id }),
  ({ r, table }) => r[table].paginateByCursor({}, { pageSize: 3 }),
  ({ r, table }) => Array.fromAsync(r[table].stream(), ({ name }: Named) => name),
  ({ r, table, query }) => r[table].findByQuery(query),
  ({ r }) => r.regions.getAll({ with: ["customers"] }),
  ({ r, table, theirs }) => r[table].count({ name: theirs }),
  ({ r, table, theirs }) => r[table].exists({ name: theirs }),
  async ({ r, table, theirs }) => (await r[table].paginate({ name: theirs }, { page: 2 })).total,
  ({ r, theirs }) => r.regions.count({ customers: has({ name: theirs }) }),
  async ({ r, theirs }) =>
    (await r.regions.getById(1, { count: { customers: { where: { name: theirs } } } }))
      .customersCount,
  async ({ r, job, table }) => [...await r[table].matching(await job[table].getAll(), {})],
  async ({ r, job, id }) =>
    (await r.invoices.load(await job.invoices.getById(id), ["lines"])).lines,
  ({ r, name }) => r.tags.findOrInsert("name", [name], (name: string) => new Tag(name)),
  ({ r, id, name, theirTenant }) =>
    r.tags.findOrInsert("name", [`t${theirTenant} ${id}`], () => new Tag(name)),
  ({ r, name }) => r.customers.add(new Customer(name)),
  ({ r, name, theirTenant }) =>
    r.customers.add(Object.assign(new Customer(name), { orgId: theirTenant })),
  ({ r, id, name }) => r.invoices.add(Object.assign(new Invoice(name), { customerId: id })),
  ({ r, id, name }) => r.lines.add(Object.assign(new Line(name), { invoiceId: id })),
  async ({ r, table, id, name }) => (await r[table].getById(id)).name = name,
  async ({ r, id, theirTenant }) => void ((await r.invoices.getById(id)).orgId = theirTenant),
  async ({ r, id, otherId }) => void ((await r.invoices.getById(id)).customerId = otherId),
  async ({ r, id, otherId }) => void ((await r.lines.getById(id)).invoiceId = otherId),
  async ({ r, job, id, otherId }) => {
    (await r.invoices.getById(id)).customer = await job.customers.getById(otherId);
    await commitAndForget(r);
  },
  async ({ r, job, id, otherId }) => {
    const { lines } = await r.invoices.getById(id, { with: ["lines"] });
    lines.push(await job.lines.getById(otherId));
    await commitAndForget(r);
  },
  async ({ r, job, id, otherId }) =>
    r.invoices.attach(await r.invoices.getById(id), "tags", await job.tags.getById(otherId)),
  async ({ r, job, id, otherId }) =>
    r.invoices.detach(await job.invoices.getById(id), "tags", await job.tags.getById(otherId)),
  async ({ r, table, id }) => r[table].delete(await r[table].getById(id)),
  async ({ r, job, table, id }) => r[table].delete(await job[table].getById(id)),
  ({ r, id, name }) => r.tags.delete(Object.assign(new Tag(name), { id })),
  ({ r, id, name }) => r.unitOfWork.scheduleForUpdate(Object.assign(new Tag(name), { id })),
  async (call) => void (await call.r.invoices.count(), registered(call).name += "!"),
  (call) => call.r.invoices.delete(registered(call)),
  async (call) =>
    call.r.invoices.attach(registered(call), "tags", await call.r.tags.getById(call.otherId)),
  async (call) => {
    await call.r.invoices.count();
    call.r.lines.add(Object.assign(new Line(call.name), { invoice: registered(call) }));
  },
  async ({ r, job, id }) =>
    r.customers.purge(await job.customers.getById(id, { deleted: "include" })),
  async ({ r, job, id }) =>
    r.customers.restore(await job.customers.getById(id, { deleted: "include" })),
  async ({ r, job, id }) => r.invoices.increment(await job.invoices.getById(id), "total", 1),
  async ({ r, id, otherId }) => void await r.invoices.updateBy({ id: [id, otherId] }, { total: 9 }),
  async ({ r, id, theirTenant }) => void await r.invoices.updateBy({ id }, { orgId: theirTenant }),
  async ({ r, id, otherId }) => void await r.lines.updateBy({ id }, { invoiceId: otherId }),
  async ({ r, table, id, otherId }) => void await r[table].deleteBy({ id: [id, otherId] }),
];

const anyId = fc.integer({ min: -5, max: -2 });
const request = fc.record({
  tenant: fc.constantFrom(1, 2),
  calls: fc.array(
    fc.record({
      call: fc.noBias(fc.nat(CALLS.length - 1)),
      table: fc.constantFrom(...TABLES),
      id: anyId,
      otherId: anyId,
    }),
    { minLength: 1, maxLength: 3 },
  ),
});

testEngines("neither of two tenants ever sees or changes a row of the other", async (context) => {
  const { db } = context;
  const { model, fill, stateOf, crossings } = await createModel(context);
  const tally = { refused: 0, changed: 0, seen: 0 };
  const refused = (error: unknown) => {
    if (!(error instanceof OrmException)) throw error;
    tally.refused++;
  };
  let serial = 0;
  const requests = fc.array(request, { minLength: 12, maxLength: 12 });
  const property = fc.asyncProperty(requests, async (requests) => {
    await fill();
    for (const { tenant, calls } of requests) {
      const theirTenant = 3 - tenant;
      const [ours, before] = [await stateOf(tenant), await stateOf(theirTenant)];
      const r = model.open(db, { tenant });
      for (const { call, table, id, otherId } of calls) {
        const job = model.open(db, { tenant: EVERY_TENANT });
        const name = `t${tenant} n${serial++}`;
        const theirs = is.startingWith(`t${theirTenant} `);
        const query = `SELECT * FROM ${db.dialect.quoteIdentifier(table)}`;
        const seen = await Promise.try(CALLS[call], {
          r,
          job,
          table,
          id,
          otherId,
          name,
          theirs,
          theirTenant,
          query,
        })
          .catch(refused);
        const shown = Deno.inspect(seen, { depth: 9 });
        assert.ok(
          !shown.includes(`t${theirTenant} `) && seen !== true,
          `${CALLS[call]} gave ${shown}`,
        );
        assert.ok(typeof seen !== "number" || seen === 0, `${CALLS[call]} gave ${shown}`);
        tally.seen += Number(shown.includes(`t${tenant} `));
      }
      await r.unitOfWork.commit().catch(refused);
      const sources = calls.map(({ call }) => CALLS[call]).join("\n");
      assert.deepEqual([await stateOf(theirTenant), await crossings()], [before, []], sources);
      tally.changed += Number(`${await stateOf(tenant)}` !== `${ours}`);
    }
  });
  const numRuns = context.engine === "sqlite" ? 40 : 10;
  await fc.assert(property, { seed: 26, numRuns, endOnFailure: true });
  for (const [what, count] of Object.entries(tally)) assert.ok(count > 10, `only ${count} ${what}`);
});

testEngines("a table with a tenant is closed until one is chosen, once", async (context) => {
  const { db } = context;
  const { model, fill } = await createModel(context);
  await fill();
  await model.open(db, { tenant: 1 }).customers.getById(-2);
  const r = model.open(db);
  const reads = [
    () => r.customers.getById(-2),
    () => r.lines.getAll(),
    () => r.invoices.count(),
    () => r.invoices.stream().next(),
    () => r.invoices.findByQuery("SELECT * FROM invoices"),
    () => r.regions.getAll({ with: ["customers"] }),
    () => r.regions.exists({ customers: has() }),
  ];
  for (const read of reads) await assert.rejects(read, /before a tenant is chosen/);
  for (const tenant of [undefined, null, NaN, ""]) {
    assert.throws(() => r.useTenant(tenant), /as the tenant/);
  }
  await assert.rejects(model.open(db, { tenant: [1, 2] }).invoices.getAll(), /cannot hold it/);
  r.useTenant("1");
  r.useTenant(1);
  assert.equal(await r.lines.count(), 2);
  assert.throws(() => r.useTenant(EVERY_TENANT), /Cannot change the tenant/);
  assert.equal(await model.open(db, { tenant: EVERY_TENANT }).lines.count(), 4);
  assert.throws(() => r.invoices.dataMapper, /reaches every row/);
});

testEngines(
  "every read leaves out a deleted row, but a reference still loads it",
  async (context) => {
    const { db } = context;
    const { model, fill } = await createModel(context);
    await fill();
    const r = model.open(db, { tenant: 1 });
    const customer = await r.customers.getById(-2);
    r.customers.delete(customer);
    await r.unitOfWork.commit();
    const ids = (found: Named[]) => found.map(({ id }) => id);
    for (const { customers, invoices, regions } of [r, model.open(db, { tenant: 1 })]) {
      assert.equal(await customers.findById(-2), null);
      assert.equal((await invoices.getById(-2, { with: ["customer"] })).customer.id, -2);
      assert.equal(await customers.findById(-2), null);
      assert.deepEqual(ids(await customers.findByIds([-2, -4])), [-4]);
      assert.deepEqual(ids(await customers.findByQuery("SELECT * FROM customers")), [-4]);
      assert.deepEqual(ids((await customers.paginateByCursor()).items), [-4]);
      assert.deepEqual(ids(await Array.fromAsync(customers.stream())), [-4]);
      assert.deepEqual(ids(await invoices.findBy({ customer: has() })), [-4]);
      assert.deepEqual(ids(await invoices.findBy({ customer: has().deleted("only") })), [-2]);
      const region = await regions.getById(1, { with: ["customers"], count: ["customers"] });
      assert.deepEqual([ids(region.customers), region.customersCount], [[-4], 1]);
      await regions.load(region, { with: { customers: { deleted: "only" } } });
      assert.deepEqual(ids(region.customers), [-2]);
      assert.deepEqual(
        [await customers.count(), await customers.count({}, { deleted: "include" })],
        [1, 2],
      );
      assert.equal(await customers.findById(-4, { deleted: "only" }), null);
      assert.ok((await customers.getById(-2, { deleted: "only" })).deletedAt instanceof Date);
    }
  },
);
