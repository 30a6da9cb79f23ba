import assert from "node:assert/strict";
import { connect } from "../../../databases/mod.ts";
import { belongsTo, has, hasMany, manyToMany } from "../../../orm/mod.ts";
import { fc } from "../../deps.ts";
import { POSTGRESQL_TYPES } from "../../query_builders/hand_made_columns.ts";
import { testEngines } from "../../support/engines.ts";
import { modelOf, rowsOf } from "./support.ts";

/** The parent's type, the children's, and for each of three keys the ways to write it. */
type Keys = [parent: string, child: string, ...spellings: string[][]];

const CASED = [["'abc'", "'ABC'", "'Abc'"], ["'d'", "'D'"], ["'7'"]];
const PADDED = [["'a'", "'a '", "'a  '"], ["'A b'", "'A b '"], ["'7'"]];
const NUMBERS = [["1", "1.0", "1.00"], ["2.5", "2.50"], ["-3"]];
const TIMES = [["'2024-01-01 00:00:00'"], ["'2024-01-01 00:00:00.123'"], ["'1999-12-31 23:59:59'"]];
const WHOLE = [["1"], ["9007199254740993"], ["0"]];
const [U, V] = ["a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11", "b0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11"];
const UUIDS = [[`'${U}'`, `'${U.toUpperCase()}'`], [`'${V.toUpperCase()}'`], [
  `'${"0" + U.slice(1)}'`,
]];

const KEYS: Record<string, Keys[]> = {
  sqlite: [
    ["bigint", "bigint", ...WHOLE],
    ["text COLLATE NOCASE", "text COLLATE NOCASE", ...CASED],
    ["text COLLATE NOCASE", "text", ...CASED],
    ["text COLLATE RTRIM", "text COLLATE RTRIM", ...PADDED],
    ["text", "text", ["'a'"], ["'A'"], ["'a '"]],
    ["bigint", "text", ["1", "'01'"], ["2"], ["3"]],
    ["decimal(6, 2)", "decimal(8, 3)", ...NUMBERS],
    ["datetime", "datetime", ...[1, 2, 3].map((ms) => [`'${new Date(ms).toISOString()}'`])],
    ["datetime", "datetime", ...TIMES],
    ["text", "bigint", ["'1'"], ["'2'"], ["'3'"]],
    ["blob", "blob", ["X'00'"], ["X'0000'"], ["X'ff'"]],
  ],
  postgresql: [
    ["bigint", "bigint", ...WHOLE],
    ["text COLLATE any_case", "text COLLATE any_case", ...CASED],
    ["citext", "citext", ...CASED],
    ["char(5)", "char(8)", ...PADDED],
    ["char(5)", "varchar(8)", ...PADDED],
    ["numeric", "numeric(8, 3)", ...NUMBERS],
    ["timestamptz", "timestamptz(3)", ...TIMES],
    ["uuid", "uuid", ...UUIDS],
  ],
  mysql: [
    ["bigint", "bigint", ...WHOLE],
    [
      "varchar(9) COLLATE utf8mb4_unicode_ci",
      "varchar(9) COLLATE utf8mb4_unicode_ci",
      ["'ss'", "'ß'", "'SS '"],
      ["'e'", "'É'"],
      ["'7'"],
    ],
    ["varchar(9) COLLATE utf8mb4_bin", "varchar(9) COLLATE utf8mb4_bin", ...PADDED],
    ["varchar(9) CHARACTER SET latin1", "varchar(9) CHARACTER SET latin1", ["'ü'", "'Ü'"], [
      "'d'",
      "'D'",
    ], ["'7'"]],
    ["char(36)", "char(36)", ...UUIDS],
    ["decimal(6, 2)", "decimal(6, 2)", ...NUMBERS],
    ["datetime(3)", "datetime(3)", ...TIMES],
    ["varbinary(4)", "varbinary(4)", ["X'00'"], ["X'0000'"], ["X'ff'"]],
  ],
};

class Shop {
  code: unknown;
  n!: number;
  items?: Item[];
  tags?: Tag[];
}
class Item {
  id!: number;
  shop?: Shop | null;
}
class Tag {
  id!: number;
}

const pick = fc.tuple(fc.nat(2), fc.nat(5));
const world = fc.record({
  items: fc.array(fc.option(pick), { minLength: 2, maxLength: 6 }),
  links: fc.uniqueArray(fc.tuple(pick, fc.option(fc.nat(1))), {
    maxLength: 5,
    selector: ([[shop], tag]) => `${shop} ${tag}`,
  }),
  moved: fc.tuple(fc.nat(1), fc.nat(2)),
  toggled: fc.tuple(fc.nat(2), fc.nat(1)),
});

testEngines(
  "loading, counting and saving agree with the database's join",
  async ({ db, engine, url }) => {
    if (engine === "postgresql") await db.execute(POSTGRESQL_TYPES);
    const joinedItems = () =>
      rowsOf(db, "SELECT n, id FROM shops s JOIN items i ON s.code = i.code");
    const joinedTags = () =>
      rowsOf(
        db,
        "SELECT n, t.id FROM shops s JOIN links l ON s.code = l.code JOIN tags t ON t.id = tag_id",
      );
    const pairs = (shops: Shop[], name: "items" | "tags") =>
      shops.flatMap((shop) => shop[name]!.map(({ id }) => `${shop.n} ${id}`)).sort();

    for (const [parent, child, ...spellings] of KEYS[engine]) {
      // A prepared statement would keep the parameter types of the last table of this name.
      await using db = await connect(url);
      const refers = `code ${child}, FOREIGN KEY (code) REFERENCES shops (code)`;
      for (const table of ["links", "items", "tags", "shops"]) {
        await db.execute(
          `DROP TABLE IF EXISTS ${table}`,
        );
      }
      await db.execute(`CREATE TABLE shops (code ${parent} PRIMARY KEY, n int NOT NULL);
      CREATE TABLE tags (id int PRIMARY KEY);
      CREATE TABLE items (id int PRIMARY KEY, ${refers});
      CREATE TABLE links (tag_id int, ${refers}, FOREIGN KEY (tag_id) REFERENCES tags (id));
      INSERT INTO tags VALUES (0), (1);
      INSERT INTO shops VALUES ${spellings.map(([first], n) => `(${first}, ${n})`)}`);
      const model = await modelOf(db, {
        shops: {
          entity: Shop,
          relations: {
            items: hasMany("items", { onRemove: "nullify" }),
            tags: manyToMany("tags", "links"),
          },
        },
        items: { entity: Item, relations: { shop: belongsTo("shops") } },
        tags: { entity: Tag },
      });
      const literal = ([key, way]: number[]) => spellings[key][way % spellings[key].length];

      const property = fc.asyncProperty(world, async ({ items, links, moved, toggled }) => {
        await db.execute(`DELETE FROM items; DELETE FROM links;
        INSERT INTO items VALUES ${
          items.map((key, id) => `(${id}, ${key ? literal(key) : "NULL"})`)
        }`);
        for (const [key, tag] of links) {
          await db.execute(`INSERT INTO links VALUES (${tag}, ${literal(key)})`);
        }

        const children: Item[] = await model.open(db).items.getAll({ with: ["shop"] });
        const upwards = children.flatMap(({ id, shop }) => shop ? [`${shop.n} ${id}`] : []);
        assert.deepEqual(upwards.sort(), await joinedItems(), "belongsTo");

        const open = model.open(db);
        const both = ["items", "tags"];
        const shops = await open.shops.getAll({ with: both, count: both, orderBy: { n: "asc" } });
        assert.deepEqual(pairs(shops, "items"), await joinedItems(), "hasMany");
        assert.deepEqual(pairs(shops, "tags"), await joinedTags(), "manyToMany");
        for (const shop of shops) {
          assert.deepEqual([shop.itemsCount, shop.tagsCount], [
            shop.items.length,
            shop.tags.length,
          ]);
          assert.equal(
            await open.items.count({ shop: has({ n: shop.n }) }),
            shop.items.length,
            "has",
          );
          assert.equal(await open.items.count({ shop }), shop.items.length, "by entity");
        }

        (await open.items.getById(moved[0])).shop = shops[moved[1]];
        const [{ tags }, tag] = [shops[toggled[0]], await open.tags.getById(toggled[1])];
        const wasLinked = tags.includes(tag);
        if (wasLinked) tags.splice(tags.indexOf(tag), 1);
        else tags.push(tag);
        await open.unitOfWork.commit();
        assert.ok((await joinedItems()).includes(`${moved[1]} ${moved[0]}`), "moved");
        assert.equal((await joinedTags()).includes(toggled.join(" ")), !wasLinked, "toggled");
        assert.deepEqual(pairs(shops, "items"), await joinedItems(), "saved hasMany");
        assert.deepEqual(pairs(shops, "tags"), await joinedTags(), "saved manyToMany");
      });
      await fc.assert(property, { seed: 27, numRuns: 6, endOnFailure: true }).catch((error) => {
        throw new Error(`With keys of ${parent} and ${child}`, { cause: error });
      });
    }
  },
);
