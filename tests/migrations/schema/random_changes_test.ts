import assert from "node:assert/strict";
import { type IConnection, readSchema } from "../../../databases/mod.ts";
import { type ColumnBuilder, SchemaBuilder, type TableEditor } from "../../../migrations/mod.ts";
import type { ColumnDescription } from "../../../query_builders/mod.ts";
import { fc } from "../../deps.ts";
import { testEngines } from "../../support/engines.ts";
import { setting } from "../../support/test_with.ts";

type Value = string | number | null;
type Pick = <T>(items: readonly T[]) => T;

interface Kind {
  readonly description: ColumnDescription;
  readonly values: readonly (string | number)[];
  /** The kinds that can hold each of its values. */
  readonly becomes: readonly string[];
  make(t: TableEditor, table: string): ColumnBuilder;
}

const TEXTS = ["", "it's", "a\\b", "? :x", "é😀"];
const KINDS: Record<string, Kind> = {
  integer: {
    description: { type: "integer" },
    values: [0, -7, 2147483647],
    becomes: ["integer", "bigint", "long"],
    make: (t) => t.integer(),
  },
  bigint: {
    description: { type: "bigint" },
    values: [1, 2 ** 40],
    becomes: ["bigint", "long"],
    make: (t) => t.bigint(),
  },
  short: {
    description: { type: "string", length: 9 },
    values: TEXTS,
    becomes: ["short", "long"],
    make: (t) => t.string(9),
  },
  long: {
    description: { type: "string", length: 40 },
    values: TEXTS,
    becomes: ["long"],
    make: (t) => t.string(40),
  },
  enum: {
    description: { type: "enum", values: TEXTS.toSorted() },
    values: TEXTS,
    becomes: ["enum", "short"],
    make: (t) => t.enum(TEXTS),
  },
  parent: {
    description: { type: "integer" },
    values: [1, 2],
    becomes: ["parent"],
    make: (t) => t.references("parents", { onDelete: "cascade" }),
  },
  sibling: {
    description: { type: "integer" },
    values: [1, 2],
    becomes: ["sibling"],
    make: (t, table) => t.references(table, { onDelete: "cascade" }),
  },
};

const NAMES = ["a", "b", "Mixed", "order", "q\"`'? :x", "é".repeat(31), "rowid", "a.b"];

interface Column {
  name: string;
  kind: string;
  nullable: boolean;
  initial: Value;
  cells: Value[];
}

/** What the table should be. Each method changes it, and asks the editor for the same change. */
class Model {
  table = "things";
  readonly id: Column = {
    name: "id",
    kind: "integer",
    nullable: false,
    initial: null,
    cells: [1, 2],
  };
  columns = [this.id];
  constraints: { kind: "Index" | "Unique" | "Check"; name: string; columns: Column[] }[] = [];
  #count = 0;

  constructor(readonly pick: Pick, readonly quote: (name: string) => string) {}

  change(t: TableEditor): void {
    const column = this.pick(this.columns);
    const name = this.pick(NAMES.filter((name) => !this.columns.some((c) => c.name === name)));
    const action = this.pick([
      "add",
      "add",
      "rename",
      "change",
      "change",
      "drop",
      "constrain",
      "edit",
    ]);
    if (action === "rename" && name) t.renameColumn(column.name, column.name = name);
    else if ((action === "add" || column === this.id) && name) this.#add(t, name);
    else if (column === this.id) return;
    else if (action === "change") this.#change(t, column);
    else if (action === "constrain") this.#constrain(t, column);
    else if (action === "edit") this.#editConstraint(t);
    else {
      t.dropColumn(column.name);
      this.columns = this.columns.filter((other) => other !== column);
      this.constraints = this.constraints.filter(({ columns }) => !columns.includes(column));
    }
  }

  #add(t: TableEditor, name: string): void {
    const kind = this.pick(Object.keys(KINDS));
    const initial = this.pick([null, ...KINDS[kind].values]);
    const nullable = initial === null || this.pick([true, false]);
    const column = { name, kind, nullable, initial, cells: [initial, initial] };
    this.columns.push(column);
    t.addColumn(name, this.#define(t, column));
  }

  #change(t: TableEditor, column: Column): void {
    column.kind = this.pick(KINDS[column.kind].becomes);
    column.nullable = column.cells.includes(null) || this.pick([true, false]);
    column.initial = this.pick([null, ...KINDS[column.kind].values]);
    if (column.kind === "long") {
      column.cells = column.cells.map((cell) => cell === null ? null : `${cell}`);
    }
    t.changeColumn(column.name, this.#define(t, column));
  }

  #define(t: TableEditor, { kind, nullable, initial }: Column): ColumnBuilder {
    const type = KINDS[kind].make(t, this.table);
    const column = nullable ? type.nullable() : type.notNull();
    return initial === null ? column.noDefault() : column.default(initial);
  }

  #constrain(t: TableEditor, column: Column): void {
    const name = `${this.table}_rule_${this.#count++}`;
    const kind = this.pick(["Index", "Unique", "Check"] as const);
    // MySQL allows no check on a column with a cascading foreign key.
    if (kind === "Check" && /parent|sibling/.test(column.kind)) return;
    if (kind === "Check") t.addCheck(name, `length(concat(${this.quote(column.name)})) < 99`);
    else t[`add${kind}`]([column.name, this.id.name], { name });
    this.constraints.push({ kind, name, columns: [column] });
  }

  #editConstraint(t: TableEditor): void {
    const constraint = this.pick(this.constraints);
    if (!constraint) return;
    const { kind, name } = constraint;
    if (this.pick([true, false])) return t[`rename${kind}`](name, constraint.name = `${name}r`);
    t[`drop${kind}`](name);
    this.constraints = this.constraints.filter((other) => other !== constraint);
  }

  async verify(db: IConnection): Promise<void> {
    const { tables } = await readSchema(db);
    const { columns, key, unique = [], foreignKeys = [] } = tables[this.table];
    assert.deepEqual(
      Object.entries(columns),
      this.columns.map((column) => [column.name, {
        ...KINDS[column.kind].description,
        ...column.nullable && { nullable: true },
        ...column.initial !== null && { default: column.initial },
        ...column === this.id && { autoIncrement: true },
      }]),
    );
    assert.deepEqual(key, [this.id.name]);
    const uniques = this.constraints.filter(({ kind }) => kind === "Unique");
    assert.deepEqual(
      new Set(unique.map(String)),
      new Set(uniques.map(({ columns }) => `${columns[0].name},${this.id.name}`)),
    );
    assert.deepEqual(
      foreignKeys.map((key) => `${key.columns} ${key.table} ${key.references} ${key.onDelete}`)
        .sort(),
      this.columns.flatMap(({ name, kind }) => {
        if (kind === "parent") return `${name} parents id cascade`;
        return kind === "sibling" ? `${name} ${this.table} ${this.id.name} cascade` : [];
      }).sort(),
    );
    assert.deepEqual(
      await db.query(`SELECT * FROM ${this.table} ORDER BY 1`),
      [0, 1].map((row) => Object.fromEntries(this.columns.map((c) => [c.name, c.cells[row]]))),
    );
    const [{ table, references }] = tables.children.foreignKeys!;
    assert.deepEqual([table, references], [this.table, [this.id.name]]);
    assert.deepEqual(await db.query("SELECT * FROM children"), [{ thing: 2 }]);
  }

  /** Makes the two rows differ, so that a mix-up of rows or columns shows. */
  async scribble(db: IConnection): Promise<void> {
    for (const column of this.columns.slice(1)) {
      column.cells[1] = this.pick(KINDS[column.kind].values);
      const [name, id] = [column.name, this.id.name].map(this.quote);
      await db.execute(`UPDATE ${this.table} SET ${name} = ? WHERE ${id} = 2`, [column.cells[1]]);
    }
  }
}

testEngines("random changes keep the schema and the rows of a model", async ({ db, engine }) => {
  const seed = Number(setting("TEST_SEED") ?? 14);
  const numbers = await fc.sample(fc.noBias(fc.nat()), { seed, numRuns: 9000 });
  const pick: Pick = (items) => items[numbers.pop()! % items.length];
  const model = new Model(pick, db.dialect.quoteIdentifier);
  const schema = new SchemaBuilder(db);
  await schema.createTable("parents", (t) => ({ id: t.id() }));
  await schema.createTable("things", (t) => ({ id: t.id() }));
  await schema.createTable("children", (t) => ({
    thing: t.references("things", { onDelete: "cascade" }),
  }));
  await db.execute(`INSERT INTO parents VALUES (1), (2); INSERT INTO things VALUES (1), (2);
    INSERT INTO children VALUES (2)`);

  for (let step = 0; step < 40; step++) {
    const alter = () =>
      schema.alterTable(model.table, (t) => {
        for (let left = pick([1, 2, 4, 7]); left > 0; left--) model.change(t);
      });
    const inTransaction = pick([true, false]) && engine !== "mysql";
    await (inTransaction ? db.transaction(alter) : alter());
    if (step % 9 === 8) await schema.renameTable(model.table, model.table = `things${step}`);
    await model.verify(db);
    await model.scribble(db);
  }
});
