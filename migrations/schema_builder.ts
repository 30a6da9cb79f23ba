import type { IConnection } from "../databases/connection.ts";
import { engineOf as databaseEngineOf } from "../databases/engines/engine_of.ts";
import type { CatalogTable } from "../databases/schema/catalog.ts";
import { interceptSession } from "../databases/session_control.ts";
import { messageOf } from "../internal/message_of.ts";
import { engineOf } from "./engines/engine_of.ts";
import { MigrationException } from "./migration_exception.ts";
import {
  type Change,
  changesToCreate,
  inBatches,
  known,
  parentsOf,
  recordInto,
} from "./schema/changes.ts";
import { checkRows } from "./schema/check_rows.ts";
import type { ColumnBuilder } from "./schema/column_definition.ts";
import { COLUMN_TYPES, type ColumnTypes } from "./schema/column_types.ts";
import { checkNewName } from "./schema/names.ts";
import type { Journal, Work } from "./running/journal.ts";
import { LockWaits } from "./running/lock_waits.ts";
import { runningMigration } from "./running/running_migration.ts";
import { notOnline } from "./schema/online.ts";
import { planTable } from "./schema/plan_table.ts";
import type { SchemaEngine, TablePlan } from "./schema/schema_engine.ts";
import { TableDraft } from "./schema/table_draft.ts";
import type { TableEditor } from "./schema/table_editor.ts";
import type { TableOptions } from "./schema/table_options.ts";

/**
 * Creates and changes tables with one definition for every engine. A migration has one as
 * `this.schema`. Each call is checked against the database before any of it runs.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { connect, SchemaBuilder } from "@opulent/framework";
 *
 * await using db = await connect("sqlite::memory:");
 * const schema = new SchemaBuilder(db);
 * await schema.createTable("users", (t) => ({ id: t.id(), name: t.string(80).unique() }));
 * await schema.alterTable("users", (t) => t.addColumn("bio", t.text().nullable()));
 * assert.ok(await schema.hasColumn("users", "bio"));
 * ```
 */
export class SchemaBuilder {
  readonly #connection: IConnection;

  /** Takes the database to change. */
  constructor(connection: IConnection) {
    this.#connection = connection;
  }

  /** Creates a table from the columns that `define` returns. */
  createTable<Name extends string>(
    table: string,
    define: (t: ColumnTypes) => Readonly<Record<Name, ColumnBuilder>>,
    options: TableOptions<NoInfer<Name>> = {},
  ): Promise<void> {
    return this.#run(`create table "${table}"`, async () => {
      const changes = changesToCreate(define(COLUMN_TYPES), options);
      await this.#change(table, ["create", changes], async () => {
        await this.#requireFree(table);
        const plan = await this.#plan(table, undefined, changes);
        return { change: () => this.#engine.createTable(this.#connection, plan) };
      });
    });
  }

  /** Makes the changes that `edit` lists. */
  alterTable(table: string, edit: (t: TableEditor) => unknown): Promise<void> {
    return this.#run(`alter table "${table}"`, async () => {
      const changes: Change[] = [];
      await edit(recordInto(changes));
      const prepare = () =>
        this.#journal ? this.#prepareOnline(table, changes) : this.#prepareAlter(table, changes);
      await this.#change(table, ["alter", changes], prepare);
    });
  }

  /** Renames a table. Foreign keys follow it, and its indexes keep their names. */
  renameTable(from: string, to: string): Promise<void> {
    return this.#run(
      `rename table "${from}" to "${to}"`,
      () =>
        this.#change(from, ["rename", to], async () => {
          await this.#require(from);
          await this.#requireFree(to);
          const sql = `ALTER TABLE ${this.#quote(from)} RENAME TO ${this.#quote(to)}`;
          return { change: () => this.#connection.execute(sql) };
        }),
    );
  }

  /** Drops a table. It is refused while another table refers to it. */
  dropTable(table: string, options: { readonly ifExists?: boolean } = {}): Promise<void> {
    return this.#run(`drop table "${table}"`, () =>
      this.#change(table, ["drop"], async () => {
        const isGone = known(options, "ifExists").ifExists && !await this.hasTable(table);
        if (isGone) return { change: () => Promise.resolve() };
        const { name } = await this.#require(table);
        const drop = () => this.#connection.execute(`DROP TABLE ${this.#quote(name)}`);
        return { change: () => this.#engine.dropTable?.(this.#connection, name) ?? drop() };
      }));
  }

  /** Whether a table exists. A view is not a table. */
  async hasTable(table: string): Promise<boolean> {
    return (await this.#read(table))?.view === false;
  }

  /** Whether a table or a view exists and has a column. */
  async hasColumn(table: string, column: string): Promise<boolean> {
    return (await this.#read(table))?.columns.some(({ name }) => name === column) ?? false;
  }

  get #engine(): SchemaEngine {
    return engineOf(this.#connection.dialect).schema;
  }

  get #journal(): Journal | undefined {
    return runningMigration.getStore()?.journal;
  }

  async #run(action: string, work: () => Promise<void>): Promise<void> {
    try {
      await work();
    } catch (cause) {
      throw new MigrationException(`Cannot ${action}: ${messageOf(cause)}`, { cause });
    }
  }

  /** Checks a call and makes it. An online migration records it in between. */
  #change(table: string, call: unknown[], prepare: () => Promise<Work>): Promise<void> {
    if (!this.#journal) return this.#guard(async () => await (await prepare()).change());
    return this.#journal.perform(table, [table, ...call], async () => {
      const { change, additions } = await prepare();
      return { change: () => this.#guard(change), additions };
    });
  }

  /** Runs a call's statements with brief waits for locks, except in a transaction of the caller's. */
  #guard(work: () => Promise<unknown>): Promise<void> {
    const connection = this.#connection;
    const guarded = () => this.#engine.guard(connection, async () => void await work());
    const running = runningMigration.getStore();
    if (running) return running.waits?.repeating(guarded) ?? guarded();
    const { server } = engineOf(connection.dialect);
    if (!server || connection.inTransaction()) return guarded();
    return connection.withSession(async () => {
      const waits = new LockWaits(connection, server);
      using _waiting = interceptSession(connection, waits.intercept);
      await waits.repeating(guarded);
    });
  }

  async #prepareAlter(table: string, changes: Change[]): Promise<Work> {
    const batches = inBatches(changes);
    // A wrong change in a later batch must be found before the first one runs.
    if (batches.length > 1) await this.#plan(table, await this.#require(table), changes);
    return {
      change: async () => {
        for (const batch of batches) {
          const plan = await this.#plan(table, await this.#require(table), batch);
          await checkRows(this.#connection, this.#engine, plan);
          await this.#engine.alterTable(this.#connection, plan);
        }
      },
    };
  }

  async #prepareOnline(table: string, changes: Change[]): Promise<Work> {
    const plan = await this.#plan(table, await this.#require(table), changes);
    const [quick, additions] = await this.#engine.online!.split(this.#connection, plan);
    if (inBatches(changes).length > 1) {
      throw notOnline("defining a column twice in one call", "Use two calls");
    }
    await checkRows(this.#connection, this.#engine, plan);
    const change = () => this.#engine.alterTable(this.#connection, { ...quick, online: true });
    return { change, additions };
  }

  async #plan(table: string, old: CatalogTable | undefined, changes: Change[]): Promise<TablePlan> {
    const draft = new TableDraft(old?.name ?? table, old, this.#connection.dialect, this.#engine);
    for (const change of changes) draft.apply(change);
    const parents = new Map<string, CatalogTable | undefined>();
    for (const parent of parentsOf(changes)) parents.set(parent, await this.#read(parent));
    const takenNames = await this.#engine.takenNames(this.#connection, parents.size > 0);
    return planTable(draft, { parents, takenNames, created: runningMigration.getStore()?.created });
  }

  async #read(table: string): Promise<CatalogTable | undefined> {
    const connection = this.#connection;
    if (typeof table !== "string") throw new MigrationException("A table's name must be a string");
    const { catalog } = databaseEngineOf(connection.dialect);
    // `withSession` reads from the primary. A replica may not have the last change yet.
    const [found] = await connection.withSession(() => catalog.read(connection, { table }));
    return found;
  }

  async #require(table: string): Promise<CatalogTable> {
    const found = await this.#read(table);
    if (found && !found.view) return found;
    throw new MigrationException(found ? "it is a view" : "it does not exist");
  }

  async #requireFree(table: string): Promise<void> {
    if (await this.#read(checkNewName(this.#engine, table))) {
      throw new MigrationException(`"${table}" already exists`);
    }
  }

  #quote(name: string): string {
    return this.#connection.dialect.quoteIdentifier(name);
  }
}
