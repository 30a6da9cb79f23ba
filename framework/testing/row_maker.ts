import {
  DatabaseException,
  findConstraintViolation,
  ForeignKeyViolationException,
  type IConnection,
  type Row,
  UniqueViolationException,
} from "../../databases/mod.ts";
import type {
  ForeignKeyDescription,
  SchemaDescription,
  TableDescription,
} from "../../query_builders/mod.ts";
import { FrameworkException } from "../framework_exception.ts";
import type { TestEngine } from "./engines/engine.ts";
import { sampleValue } from "./sample_value.ts";
import { type TableAccess, tableAccess } from "./table_access.ts";

/** How many values are tried for a unique column, before the database gets to refuse one. */
const MOST_TRIES = 100;

/** What one call has made and found so far. */
interface Family {
  /** A row of each table, which others share as their parent. */
  readonly parents: Map<string, Row>;
  /** The tables whose rows wait for their parents, each with the rows that will refer to it. */
  readonly waiting: Map<string, ((parent: Row) => Promise<void>)[]>;
  /** The one tenant of all these rows, once it is known. */
  tenant?: unknown;
}

/** Inserts rows whose missing values and parents come from the schema. */
export class RowMaker {
  readonly #db: IConnection;
  readonly #schema: SchemaDescription;
  readonly #engine: TestEngine;
  readonly #access: TableAccess;
  readonly #tenantColumnOf: (table: string) => string | undefined;
  /** The number of each table's last made-up values. */
  readonly #numbers = new Map<string, number>();
  #queue: Promise<unknown> = Promise.resolve();

  constructor(
    db: IConnection,
    schema: SchemaDescription,
    engine: TestEngine,
    tenantColumnOf: (table: string) => string | undefined,
  ) {
    this.#tenantColumnOf = tenantColumnOf;
    this.#db = db;
    this.#schema = schema;
    this.#engine = engine;
    this.#access = tableAccess(db, schema);
  }

  /** Gives the row as it was stored. Calls take turns, so that each run gets the same values. */
  make(table: string, given: Row): Promise<Row> {
    const insert = () => this.#insert(table, given, { parents: new Map(), waiting: new Map() });
    const made = this.#queue.then(() =>
      this.#db.transaction(() =>
        this.#leadsToCycle(table, given) ? this.#engine.deferringKeys(this.#db, insert) : insert()
      )
    );
    this.#queue = made.catch(() => {});
    return made;
  }

  async #insert(table: string, given: Row, family: Family): Promise<Row> {
    const description = this.#describe(table);
    const row = { ...given };
    const { waiting } = family;
    await this.#notice(table, row, family);

    waiting.set(table, []);
    const late: ForeignKeyDescription[] = [];
    const used = new Set<string>();
    for (const key of description.foreignKeys ?? []) {
      if (!needsParent(description, key, row)) continue;
      if (waiting.has(key.table)) late.push(key);
      else Object.assign(row, referenceTo(await this.#parent(key, row, used, family), key));
    }
    this.#shareTenant(table, row, family);
    const stored = await this.#store(table, row, given);
    this.#shareTenant(table, stored, family);
    for (const key of late) {
      waiting.get(key.table)!.push(async (parent) => {
        await this.#access.update(table, identityOf(description, stored), referenceTo(parent, key));
        Object.assign(stored, referenceTo(parent, key));
      });
    }
    for (const refer of waiting.get(table)!) await refer(stored);
    waiting.delete(table);
    return stored;
  }

  /** Shares the parents that a row has, and theirs, so that an invoice and its customer agree. */
  async #notice(table: string, row: Row, family: Family): Promise<void> {
    this.#shareTenant(table, row, family);
    for (const key of this.#describe(table).foreignKeys ?? []) {
      const isSet = key.columns.every((name) => (row[name] ?? null) !== null);
      const parent = isSet && !family.parents.has(key.table) &&
        await this.#access.find(key.table, wantedOf(key, row));
      if (!parent) continue;
      const [own, theirs] = [this.#tenantOf(table, row), this.#tenantOf(key.table, parent)];
      if (own && theirs && own !== theirs) {
        throw new FrameworkException(
          `Cannot create a row of ${table}: its ${key.columns.join(", ")} is of another tenant`,
        );
      }
      family.parents.set(key.table, parent);
      await this.#notice(key.table, parent, family);
    }
  }

  #tenantOf(table: string, row: Row): string | undefined {
    const column = this.#tenantColumnOf(table);
    return column && row[column]?.toString();
  }

  /** Gives a row the family's tenant, or the family the row's. A tenant need not be a foreign key. */
  #shareTenant(table: string, row: Row, family: Family): void {
    const column = this.#tenantColumnOf(table);
    if (!column) return;
    family.tenant ??= row[column];
    if (family.tenant !== undefined) row[column] ??= family.tenant;
  }

  /** A row's second key to one table gets a parent of its own, as a follower is not the followed. */
  async #parent(key: ForeignKeyDescription, row: Row, used: Set<string>, family: Family) {
    const wanted = wantedOf(key, row);
    const shared = used.has(key.table) ? undefined : family.parents.get(key.table);
    used.add(key.table);
    const fits = shared && Object.keys(wanted).every((name) => shared[name] === wanted[name]);
    const parent = fits ? shared : await this.#insert(key.table, wanted, family);
    family.parents.getOrInsert(key.table, parent);
    return parent;
  }

  /** Fills the columns that need a value, inserts the row, and reads it back. */
  async #store(table: string, known: Row, given: Row): Promise<Row> {
    const description = this.#describe(table);
    const missing = Object.keys(description.columns)
      .filter((name) => !(name in known) && needsValue(description, name));
    const row = await this.#fill(table, known, missing);
    await this.#access.insert(table, row).catch(async (error) => {
      throw await this.#explain(error, table, Object.keys(row).filter((name) => !(name in given)));
    });
    const serial = Object.keys(description.columns)
      .find((name) => description.columns[name].autoIncrement && !(name in row));
    if (serial) return await this.#access.last(table, serial);
    return description.key && await this.#access.find(table, identityOf(description, row)) || row;
  }

  /** Texts and unique columns differ in each row. Others get their first value, which passes most checks. */
  async #fill(table: string, known: Row, missing: string[]): Promise<Row> {
    const { columns, key = [], unique = [] } = this.#describe(table);
    const keys = [key, ...unique].filter((names) => names.some((name) => missing.includes(name)));
    const differs = (name: string) =>
      keys.flat().includes(name) || ["string", "text", "uuid"].includes(columns[name].type);
    let number = this.#numbers.get(table) ?? await this.#access.count(table);
    const row = { ...known };
    for (let tries = 0; tries < MOST_TRIES; tries++) {
      this.#numbers.set(table, ++number);
      for (const name of missing) {
        row[name] = sampleValue(name, columns[name], differs(name) ? number : 1);
      }
      let isTaken = false;
      for (const names of keys) isTaken ||= !!await this.#access.find(table, pick(row, names));
      if (!isTaken) break;
    }
    return row;
  }

  /** An error that says which of the made-up columns the database refused. */
  async #explain(cause: unknown, table: string, madeUp: string[]): Promise<unknown> {
    // Made-up values were tried against the unique keys, and made-up parents exist.
    const isGiven = cause instanceof UniqueViolationException ||
      cause instanceof ForeignKeyViolationException;
    if (isGiven || !(cause instanceof DatabaseException) || madeUp.length === 0) return cause;
    const name = findConstraintViolation(cause)?.constraint ?? "";
    const checks = name
      ? await this.#db.outsideTransaction((db) => db.query(this.#engine.checkQuery, { name }))
      : [];
    const words = `${cause.cause} ${checks.map(({ text }) => text)}`.split(/[^\p{L}\d_]+/u);
    const named = madeUp.filter((column) => words.includes(column));
    const advice = `set ${(named.length ? named : madeUp).join(" or ")} yourself`;
    const message = `Cannot make up a row of ${table}: ${advice}. ${cause.message}`;
    return new FrameworkException(message, { cause });
  }

  #leadsToCycle(table: string, given: Row, path: string[] = []): boolean {
    if (path.includes(table)) return true;
    const description = this.#describe(table);
    return (description.foreignKeys ?? []).some((key) =>
      needsParent(description, key, given) && this.#leadsToCycle(key.table, {}, [...path, table])
    );
  }

  #describe(table: string): TableDescription {
    const description = this.#schema.tables[table];
    if (Object.hasOwn(this.#schema.tables, table) && !description.view) return description;
    throw new FrameworkException(
      `Cannot create a row of "${table}": no migration makes that table`,
    );
  }
}

/** A key with a default is made up too, since the row could not be found again otherwise. */
function needsValue({ columns, key }: TableDescription, name: string): boolean {
  const column = columns[name];
  if (column.autoIncrement || column.generated) return false;
  return key?.includes(name) || !column.nullable && column.default === undefined;
}

function needsParent(table: TableDescription, key: ForeignKeyDescription, row: Row): boolean {
  const open = key.columns.filter((name) => !(name in row));
  return open.length > 0 && open.every((name) => !table.columns[name].nullable);
}

/** The values that a row's parent must have, for those of the key's columns that the row has. */
function wantedOf({ columns, references }: ForeignKeyDescription, row: Row): Row {
  return Object.fromEntries(
    columns.flatMap((name, index) => name in row ? [[references[index], row[name]]] : []),
  );
}

function referenceTo(parent: Row, { columns, references }: ForeignKeyDescription): Row {
  return Object.fromEntries(columns.map((name, index) => [name, parent[references[index]]]));
}

function identityOf({ key, unique }: TableDescription, row: Row): Row {
  return pick(row, key ?? unique?.[0] ?? []);
}

function pick(row: Row, names: readonly string[]): Row {
  return Object.fromEntries(names.filter((name) => name in row).map((name) => [name, row[name]]));
}
