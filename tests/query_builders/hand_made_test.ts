import assert from "node:assert/strict";
import { type IConnection, readSchema } from "../../databases/mod.ts";
import { defineModel, or } from "../../orm/mod.ts";
import {
  type ColumnDescription,
  type ColumnKind,
  type DialectName,
  queriesFor,
  type SchemaDescription,
} from "../../query_builders/mod.ts";
import { fc } from "../deps.ts";
import { testEngines } from "../support/engines.ts";
import { HAND_MADE, type HandMade, POSTGRESQL_TYPES } from "./hand_made_columns.ts";

const isString = (value: unknown) => typeof value === "string";

const HAS_TYPE: Record<ColumnKind, (value: unknown) => boolean> = {
  integer: Number.isSafeInteger,
  bigint: (value) => Number.isSafeInteger(value) || typeof value === "bigint",
  float: (value) => typeof value === "number",
  decimal: (value) => isString(value) && /^(?:-?\d+(?:\.\d+)?|NaN)$/.test(value),
  boolean: (value) => typeof value === "boolean",
  string: isString,
  text: isString,
  uuid: isString,
  enum: isString,
  date: (value) => isString(value) && !value.includes(":"),
  time: isString,
  instant: (value) => value instanceof Date,
  json: () => true,
  bytes: (value) => value instanceof Uint8Array,
  unknown: () => true,
};

function hasType(column: ColumnDescription, value: unknown): boolean {
  if (column.array) {
    return Array.isArray(value) && value.every((it) => hasType({ ...column, array: false }, it));
  }
  return HAS_TYPE[column.type](value) && column.values?.includes(value as string) !== false;
}

/** Makes a table `t0`, `t1` and so on for each column, and gives each one's rows. */
async function createTables(db: IConnection, engine: DialectName) {
  if (engine === "postgresql") await db.execute(POSTGRESQL_TYPES);
  const rows: { table: string; id: number; source: string }[] = [];
  await db.withSession(async () => {
    // Other programs store what strict mode refuses.
    if (engine === "mysql") await db.execute("SET sql_mode = ''");
    for (const [number, [definition, ...values]] of HAND_MADE[engine].entries()) {
      const table = `t${number}`;
      await db.execute(
        `CREATE TABLE ${table} (id int PRIMARY KEY, cell ${definition.replace("@", "cell")});
        INSERT INTO ${table} (id, cell) VALUES ${
          values.map((value, id) => `(${id + 1}, ${value})`)
        }`,
      );
      rows.push(
        ...values.map((value, id) => ({ table, id: id + 1, source: `${value} in ${definition}` })),
      );
    }
  });
  return rows;
}

/** One way to read a row's cell, and to count which of some rows have one of some values. */
interface Way {
  read(table: string, id: number): Promise<unknown>;
  count(table: string, ids: number[], values: unknown[]): Promise<number>;
}

function typedQueries(db: IConnection, schema: SchemaDescription): Way {
  const queries = queriesFor(schema);
  const { is } = queries;
  return {
    read: async (table, id) =>
      (await db.query(queries.from(table).where(is.equals("id", id))))[0].cell,
    async count(table, ids, values) {
      const tests = [
        is.in("cell", values as string[]),
        ...values.includes(null) ? [is.isNull("cell")] : [],
      ];
      return (await db.query(
        queries.select("id").from(table).where(is.in("id", ids), is.or(...tests)),
      )).length;
    },
  };
}

function model(db: IConnection, schema: SchemaDescription): Way {
  class Row {
    id!: number;
    cell!: unknown;
  }
  const open = (table: string) => {
    const one = { tables: { [table]: schema.tables[table] } };
    // deno-lint-ignore no-explicit-any -- The schema is known only at run time.
    return (defineModel as any)(one, { [table]: { entity: Row } }).open(db)[table];
  };
  return {
    read: async (table, id) => (await open(table).getById(id)).cell,
    count(table, ids, values) {
      const { array, type, vendorType } = schema.tables[table].columns.cell;
      const cells = array || type === "json" || vendorType?.endsWith("[]") ? values : [values];
      return open(table).count(or(...cells.map((cell) => ({ id: ids, cell }))));
    },
  };
}

/** The only values above that have no reading as their column's type. */
const UNREADABLE =
  /^(?:'(?:seven|n\/a|maybe|soon|neither|5\/6\/24|\{)'|jsonb.*|X'(?:01|00)' in \w+|X'ff' in varchar|(?:1\.5|92\d+) in integer|5 in (?:uuid|blob)|'text' in blob|20240229|708|1704067200000)/;

testEngines(
  "in a hand-made table, a value has its type or fails to be read, and finds its row",
  async ({ db, engine }) => {
    const rows = await createTables(db, engine);
    const schema = await readSchema(db);
    for (
      const way of [typedQueries(db, schema), model(db, schema)]
    ) {
      const readable = [];
      for (const row of rows) {
        const { table, id, source } = row;
        if (UNREADABLE.test(source)) {
          await assert.rejects(way.read(table, id), /Cannot read "(?:t\d+\.)?cell"/, source);
          continue;
        }
        const value = await way.read(table, id);
        assert.ok(hasType(schema.tables[table].columns.cell, value), source);
        readable.push({ ...row, value });
      }
      for (const [table, all] of Map.groupBy(readable, (row) => row.table)) {
        const property = fc.asyncProperty(
          fc.shuffledSubarray(all, { minLength: 1 }),
          async (some) => {
            const count = await way.count(
              table,
              some.map(({ id }) => id),
              some.map(({ value }) => value),
            );
            assert.equal(count, some.length, some.map(({ source }) => source).join());
          },
        );
        await fc.assert(property, {
          seed: 25,
          numRuns: all.length + 2,
          examples: all.map((row) => [[row]]),
        });
      }
    }
  },
);

testEngines(
  "a column has the type that the config gives it, and finds its row",
  async (context) => {
    const { db, engine } = context;
    const cases: [string, Exclude<ColumnKind, "enum">, Record<string, unknown>][] = [
      ["decimal(6, 2)", "float", { "1.1": 1.1, "2": 2 }],
      ["bigint", "string", {
        "9007199254740993": "9007199254740993",
        "9007199254740992": "9007199254740992",
      }],
      ["smallint", "boolean", { "2": true, "0": false }],
    ];
    if (engine === "mysql") cases.push(["varbinary(9)", "string", { "'é'": "é", "'e'": "e" }]);
    for (const [index, [definition, kind, cells]] of cases.entries()) {
      const table = `t${index}`;
      await db.execute(`CREATE TABLE ${table} (id int PRIMARY KEY, cell ${definition});
      INSERT INTO ${table} VALUES ${Object.keys(cells).map((cell, id) => `(${id}, ${cell})`)}`);
      const schema = await readSchema(db, { types: { [`${table}.cell`]: kind } });
      for (const [id, value] of Object.values(cells).entries()) {
        await db.execute(queriesFor(schema).insert(table, { id: id + 2, cell: value } as never));
        for (const way of [typedQueries(db, schema), model(db, schema)]) {
          assert.deepEqual([await way.read(table, id), await way.read(table, id + 2)], [
            value,
            value,
          ]);
          for (const values of [[value], [value, value]]) {
            assert.equal(await way.count(table, [0, 1, id + 2], values), 2, definition);
          }
        }
      }
    }
  },
);

const TIMES = ["'2024-05-06 07:08:09'", "'2024-05-06T09:08:07+02:00'"];

/** Columns that an app may want to read as another type. */
const OVERRIDDEN: HandMade[] = [
  ["varchar(40)", "'007'", "'1.50'", "'Y'", "'0'", "'07:08'", "'[1]'", ...TIMES],
  ["int", "0", "1", "2"],
  ["decimal(6, 2)", "0", "1.5"],
  ["float", "0.1", "1"],
  ["boolean", "true", "false"],
  ["date", "'2024-05-06'"],
  ["time", "'07:08:09'", "'10:00:00'"],
  ["timestamp", TIMES[0]],
  ["json", `'{"a": 1}'`, "'5'"],
];

testEngines("an override is refused by name, or its values find their rows", async ({ db }) => {
  for (const [index, [definition, ...cells]] of OVERRIDDEN.entries()) {
    const table = `t${index}`;
    await db.execute(`CREATE TABLE ${table} (id int PRIMARY KEY, cell ${definition});
      INSERT INTO ${table} VALUES ${cells.map((cell, id) => `(${id}, ${cell})`)}`);
    for (const kind of Object.keys(HAS_TYPE).filter((it) => it !== "enum")) {
      const source = `${definition} as ${kind}`;
      const schema = await readSchema(db, { types: { [`${table}.cell`]: kind as never } })
        .catch(({ message }) => assert.match(message, /"t\d\.cell" is .* cannot be searched/));
      if (!schema) continue;
      const way = model(db, schema);
      for (const id of cells.keys()) {
        const value = await way.read(table, id)
          .catch(({ message }) => assert.match(message, /Cannot read "t\d\.cell"/));
        if (value === undefined) continue;
        assert.ok(hasType(schema.tables[table].columns.cell, value), source);
        assert.equal(await way.count(table, [id], [value, value]), 1, `${cells[id]} in ${source}`);
      }
    }
    await db.execute(`DROP TABLE ${table}`);
  }
});
