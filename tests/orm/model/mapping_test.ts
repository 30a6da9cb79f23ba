import assert from "node:assert/strict";
import { connect, readSchema } from "../../../databases/mod.ts";
import { SchemaBuilder } from "../../../migrations/mod.ts";
import {
  belongsTo,
  defineModel,
  has,
  hasMany,
  is,
  type Loaded,
  manyToMany,
  MemoryCacheStore,
  or,
} from "../../../orm/mod.ts";
import { testEngines } from "../../support/engines.ts";
import { watch } from "../support.ts";
import { type Article, model, schema, Tag, type User } from "./support.ts";

const shop = {
  tables: {
    shelves: { columns: { code: { type: "string", length: 20 } }, key: ["code"] },
    products: {
      columns: {
        product_no: { type: "integer", autoIncrement: true },
        shelf_code: { type: "string", length: 20, nullable: true },
        label: { type: "text" },
        cents: { type: "integer" },
        doubled: { type: "integer", generated: true, nullable: true },
        size: { type: "enum", values: ["small", "large"], default: "small" },
        secret: { type: "text", nullable: true },
      },
      key: ["product_no"],
      foreignKeys: [{
        columns: ["shelf_code"],
        table: "shelves",
        references: ["code"],
        onDelete: "cascade",
      }],
    },
  },
} as const;

class Money {
  constructor(readonly cents: number) {}
}

enum Size {
  Small,
  Large,
}

class Shelf {
  products?: Product[];
  constructor(public code: string) {}
}

class Product {
  productNo!: number;
  readonly doubled!: number | null;
  size!: Size;
  shelf?: Shelf | null;
  notes: string[] = [];
  constructor(public name: string, public price: Money) {}

  get shout(): string {
    return this.name.toUpperCase();
  }
}

class Sealed {
  #number?: number;
  #label: string;

  constructor(label: string, number?: number) {
    [this.#label, this.#number] = [label, number];
  }

  get parts() {
    return { product_no: this.#number, label: this.#label, cents: 1 };
  }

  setProductNo(number: number): void {
    this.#number = number;
  }

  setLabel(label: string): void {
    this.#label = label;
  }
}

const shopModel = () =>
  defineModel(shop, {
    shelves: { entity: Shelf, relations: { products: hasMany("products") } },
    products: {
      entity: Product,
      transient: ["notes"],
      columns: {
        name: "label",
        price: {
          column: "cents",
          read: (cents) => new Money(cents),
          write: (price) => price.cents,
        },
        size: {
          read: (size) => size === "small" ? Size.Small : Size.Large,
          write: (size) => size === Size.Small ? "small" : "large",
        },
      },
      relations: { shelf: belongsTo("shelves") },
      cache: { store: new MemoryCacheStore(), prefix: "products" },
    },
  });

testEngines("a model maps", async ({ db: real, t }) => {
  const builder = new SchemaBuilder(real);
  await builder.createTable("shelves", (t) => ({ code: t.string(20).primary() }));
  await builder.createTable("products", (t) => ({
    product_no: t.id(),
    shelf_code: t.references("shelves", { onDelete: "cascade" }).nullable(),
    label: t.text(),
    cents: t.integer(),
    doubled: t.integer().generated("cents * 2").nullable(),
    size: t.enum(["small", "large"]).default("small"),
    secret: t.text().nullable(),
  }));
  const { db, spy } = watch(real);
  const shops = shopModel();

  await t.step("renamed, converted, computed, transient and unnamed columns", async () => {
    const { products, unitOfWork } = shops.open(db);
    const pen = Object.assign(new Product("Pen", new Money(5)), { shelf: new Shelf("a") });
    products.add(pen);
    await unitOfWork.commit();
    assert.deepEqual([pen.productNo, pen.doubled, pen.size], [1, 10, Size.Small]);
    await real.execute("UPDATE products SET secret = 'kept'");
    [pen.price, pen.size] = [new Money(7), Size.Large];
    await unitOfWork.commit();
    assert.equal(pen.doubled, 14);
    const found = await shops.open(db).products.getOneBy({
      price: is.atLeast(new Money(6)),
      size: Size.Large,
      secret: "kept",
      shelfCode: "a",
    });
    assert.deepEqual(JSON.parse(JSON.stringify(found)), {
      productNo: 1,
      name: "Pen",
      price: { cents: 7 },
      doubled: 14,
      size: 1,
      notes: [],
    });
  });

  await t.step("#private fields", async () => {
    const sealed = defineModel(shop, {
      products: {
        entity: Sealed,
        toRow: (product) => product.parts,
        fromRow: (row) => new Sealed(row.label, row.product_no),
      },
    });
    const { products, unitOfWork } = sealed.open(db);
    const ink = new Sealed("Ink");
    products.add(ink);
    await unitOfWork.commit();
    assert.equal(await products.getById(2), ink);
    ink.setLabel("Blue ink");
    await unitOfWork.commit();
    assert.equal(
      (await sealed.open(db).products.getOneBy({ label: "Blue ink" })).parts.product_no,
      2,
    );
    await real.execute("UPDATE products SET label = 'Red ink' WHERE product_no = 2");
    assert.equal((await products.refresh(ink)).parts.label, "Red ink");
  });

  await t.step("a cache, which commits and cascades empty", async () => {
    const name = async () => (await shops.open(db).products.findById(1))?.name;
    await name();
    spy.verbs();
    assert.deepEqual([await name(), spy.verbs()], ["Pen", []]);
    const writer = shops.open(db);
    (await writer.products.getById("1")).name = "Quill";
    await writer.unitOfWork.commit();
    assert.equal(await name(), "Quill");
    const { shelves, unitOfWork } = shops.open(db);
    shelves.delete(await shelves.getById("a"));
    const seen: unknown[] = [];
    await db.transaction(async () => {
      db.afterCommit(async () => seen.push(await name()));
      await unitOfWork.commit();
    });
    assert.deepEqual(seen, [undefined]);
  });

  await t.step("every kind of column, whose values a save leaves as they are", async () => {
    await builder.createTable("samples", (t) => ({
      day: t.date(),
      at: t.instant(),
      id: t.uuid(),
      big: t.bigint(),
      float: t.float(),
      exact: t.decimal(12, 3),
      flag: t.boolean(),
      json: t.json(),
      bytes: t.bytes(),
      size: t.enum(["z", "a"]),
    }), { key: ["day", "at", "id"] });
    class Sample {
      day = "";
      at?: Date;
      id = "";
      big = 0n;
      float = 0;
      exact = "";
      flag = false;
      json: unknown;
      bytes?: Uint8Array;
      size = "";
    }
    const samples = defineModel(await readSchema(real), { samples: { entity: Sample } } as never);
    type Untyped = ReturnType<typeof model.open> & {
      samples: ReturnType<typeof model.open>["translations"];
    };
    const open = () => samples.open(db) as unknown as Untyped;
    const values = [0, 1, 2].map((n) => ({
      day: "2024-02-29",
      at: new Date(1_700_000_000_123 + n),
      id: crypto.randomUUID(),
      big: 2n ** 60n + BigInt(n),
      float: 0.1 + n / 3,
      exact: `${n}.250`,
      flag: n === 1,
      json: [null, "[1]", { n }][n],
      bytes: new Uint8Array([0, n]),
      size: n === 1 ? "a" : "z",
    }));
    const first = open();
    for (const it of values) first.samples.add(Object.assign(new Sample(), it) as never);
    await first.unitOfWork.commit();
    const stored = await real.query("SELECT * FROM samples ORDER BY big");
    const { samples: repository, unitOfWork } = open();
    const loaded = await repository.getAll();
    assert.deepEqual(loaded.map((it) => ({ ...it })), values);
    assert.equal(
      await repository.getById([values[1].day, values[1].at, values[1].id] as never),
      loaded[1],
    );
    for (const it of loaded) unitOfWork.scheduleForUpdate(it);
    await unitOfWork.commit();
    assert.deepEqual(await real.query("SELECT * FROM samples ORDER BY big"), stored);
    // MySQL would store "2" as the enum's second value.
    Object.assign(loaded[0], { size: "2" });
    await assert.rejects(unitOfWork.commit(), /it takes one of/);
    await repository.refresh(loaded[0]);
    for (const [name, value] of Object.entries(values[1])) {
      assert.equal(await repository.count({ [name]: value }), name === "day" ? 3 : 1, name);
      if (name === "json") continue;
      const options = { orderBy: { [name]: "desc" }, pageSize: 1 } as const;
      const { items, next } = await repository.paginateByCursor({}, options);
      const rest = await repository.paginateByCursor({}, { ...options, pageSize: 9, after: next });
      assert.deepEqual(
        [...items, ...rest.items],
        await repository.getAll({ orderBy: options.orderBy }),
        name,
      );
    }
  });
});

Deno.test("a class that does not fit its table neither compiles nor is accepted", () => {
  class Extra extends Tag {
    colour = "red";
  }
  class Nameless {
    id!: number;
  }
  const plain = { entity: Tag, transient: ["articles"] } as const;
  const [articles, up] = [hasMany("articles"), belongsTo("tags")];
  const cases: [() => unknown, RegExp][] = [
    // @ts-expect-error: a property has no column
    [() => defineModel(schema, { tags: { ...plain, entity: Extra } }), /"colour" has no column/],
    // @ts-expect-error: a required column has no property
    [() => defineModel(schema, { tags: { entity: Nameless } }), /required column "name"/],
    // @ts-expect-error: there is no such table
    [() => defineModel(schema, { labels: { entity: Nameless } }), /no such table/],
    // @ts-expect-error: there is no such property
    [() => defineModel(schema, { tags: { ...plain, version: "v" } }), /version must name/],
    // @ts-expect-error: the other table is not in the model
    [() => defineModel(schema, { tags: { entity: Tag, relations: { articles } } }), /not in the/],
    // @ts-expect-error: no foreign key joins the two
    [() => defineModel(schema, { tags: { ...plain, relations: { up } } }), /no foreign key/],
  ];
  for (const [define, message] of cases) assert.throws(define, message);
});

testEngines("an update of every column keeps what reading lost", async ({ db, engine }) => {
  const [type, value] = engine === "mysql" ? ["point", "POINT(1, 2)"] : ["numeric(5,2)", "1.005"];
  await db.execute(`CREATE TABLE odd (id integer PRIMARY KEY, flag boolean, cell ${type});
    INSERT INTO odd VALUES (1, 2, ${value})`);
  const before = await db.query("SELECT * FROM odd");
  const { odd, unitOfWork } = defineModel(await readSchema(db), { odd: { entity: class {} } })
    .open(db);
  unitOfWork.scheduleForUpdate(await odd.getById(1));
  await unitOfWork.commit();
  assert.deepEqual(await db.query("SELECT * FROM odd"), before);
}, ["sqlite", "mysql"]);

testEngines("children follow a renamed key that cascades", async ({ db }) => {
  const builder = new SchemaBuilder(db);
  await builder.createTable("teams", (t) => ({ id: t.id(), name: t.string().unique() }));
  await builder.createTable("fans", (t) => ({
    id: t.id(),
    team: t.references("teams", { column: "name", onUpdate: "cascade" }),
    age: t.integer(),
  }));
  await db.execute(`INSERT INTO teams VALUES (1, 'old');
    INSERT INTO fans VALUES (1, 'old', 0), (2, 'old', 0), (3, 'old', 0)`);
  class Fan {
    id!: number;
    team!: string;
    age!: number;
  }
  class Team {
    id!: number;
    name!: string;
    fans?: Fan[];
  }
  const league = defineModel(await readSchema(db), {
    teams: { entity: Team, relations: { fans: hasMany("fans", { onRemove: "delete" }) } },
    fans: { entity: Fan, cache: { store: new MemoryCacheStore(), prefix: "fans" } },
  });
  const cached = async () => (await league.open(db).fans.getById(1) as Fan).team;
  await cached();
  const { teams, unitOfWork } = league.open(db);
  const team = await teams.getById(1, { with: ["fans"] }) as Required<Team>;
  team.name = "new";
  team.fans[1].age = 9;
  await unitOfWork.commit();
  assert.deepEqual(team.fans.map((fan) => fan.team), ["new", "new", "new"]);
  assert.equal(await cached(), "new");
  team.fans.pop();
  await unitOfWork.commit();
  assert.deepEqual(await db.query("SELECT age FROM fans ORDER BY id"), [{ age: 0 }, { age: 9 }]);
});

Deno.test("what the compiler cannot see is refused by defineModel", () => {
  class Named {
    id!: number;
    name = "a;b}";
    test = () => /['{]/.test(this.name);
  }
  class Secretive extends Named {
    private secret = 1;
  }
  class Hidden extends Named {
    #count = 0;
    next = () => this.#count++;
  }
  class Greeter {
    id!: number;
    greet = (greeting = "Hi".trim()) => `${greeting} ${this.name}`;
    constructor(public name: string) {}
  }
  defineModel(schema, { tags: { entity: Named }, users: { entity: Greeter } });
  assert.throws(
    () => defineModel(schema, { tags: { entity: Secretive } }),
    /"secret" has no column/,
  );
  assert.throws(() => defineModel(schema, { tags: { entity: Hidden } }), /need toRow and fromRow/);
  assert.throws(
    () => defineModel(schema, { tags: { entity: Named }, users: { entity: Named } }),
    /same class/,
  );
  const relations = { friends: manyToMany("users", "follows") };
  assert.throws(
    () => defineModel(schema, { users: { entity: Named, relations } }),
    /Choose { column: "follower_id" } or/,
  );
  assert.throws(() => defineModel(schema, { follows: { entity: class {} } }), /no primary key/);
});

Deno.test("types follow the model", async () => {
  const classWith = <Fields extends object>() => class {} as new () => Fields & { id: number };
  const neverRun = async ({ articles, users, translations }: ReturnType<typeof model.open>) => {
    defineModel(schema, {
      profiles: { entity: classWith<{ bio: string; userId: number | null }>() },
    });
    // @ts-expect-error: text is no number
    defineModel(schema, { profiles: { entity: classWith<{ bio: number }>() } });
    // @ts-expect-error: the column is NOT NULL
    defineModel(schema, { profiles: { entity: classWith<{ bio: string | null }>() } });
    // @ts-expect-error: the column is nullable
    defineModel(schema, { profiles: { entity: classWith<{ bio: string; userId?: number }>() } });
    const Bossed = classWith<{ name: string; boss?: { id: number; name: string } }>();
    // @ts-expect-error: the relation may be null
    defineModel(schema, { users: { entity: Bossed, relations: { boss: belongsTo("users") } } });
    const Staffed = classWith<{ name: string; staff: unknown[] }>();
    // @ts-expect-error: a relation is optional
    defineModel(schema, { users: { entity: Staffed, relations: { staff: hasMany("users") } } });
    // @ts-expect-error: there is no such option
    defineModel(schema, { tags: { entity: classWith<{ name: string }>(), relation: {} } });

    const article = await articles.getById(1, { with: ["comments.author"], count: ["tags"] });
    const loaded: Loaded<typeof model, "articles", "comments.author", "tags"> = article;
    loaded.comments.map(({ author }) => author satisfies User | null);
    loaded.tagsCount satisfies number;
    // @ts-expect-error: not loaded
    article.author.name;
    // @ts-expect-error: not loaded
    article.comments[0].article.title;
    // @ts-expect-error: it may be null
    article.comments[0].author.name;
    // @ts-expect-error: not counted
    article.commentsCount;
    // @ts-expect-error: a declared type does not load anything
    const _claimed: Loaded<typeof model, "articles", "tags"> = await articles.getById(1);
    (await articles.load(article, ["author"])).author satisfies User;
    (await users.getById(1, { with: ["articles"] })).articles satisfies Article[];
    // @ts-expect-error: there is no such relation
    await articles.getAll({ with: ["comments.writer"] });
    // @ts-expect-error: criteria name properties
    await articles.findBy({ author_id: 1 });
    // @ts-expect-error: the type is wrong
    await articles.findBy({ rating: is.greaterThan("1") });
    // @ts-expect-error: a tag has no title
    await articles.findBy({ tags: has({ name: "a", title: "b" }) });
    // @ts-expect-error: there is no such property
    await articles.findBy(or({ title: "a" }, { name: "b" }));
    // @ts-expect-error: orders name properties
    await articles.getAll({ orderBy: { created_at: "asc" } });
    // @ts-expect-error: the key has two parts
    await translations.getById([1, "de", 2]);
    // @ts-expect-error: it is no manyToMany
    articles.attach(article, "comments", article.comments[0]);
  };

  class Articles extends model.repository("articles") {
    everything() {
      return [this.repositories.unitOfWork, this.connection];
    }
  }
  await using db = await connect("sqlite::memory:");
  const repositories = model.withRepositories({ articles: Articles }).open(db);
  repositories satisfies Parameters<typeof neverRun>[0];
  assert.deepEqual(repositories.articles.everything(), [repositories.unitOfWork, db]);
  assert.equal(repositories.users, repositories.users);
  // @ts-expect-error: it is the repository of another table
  assert.throws(() => model.withRepositories({ users: Articles }), /must extend/);
});
