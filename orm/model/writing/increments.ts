import type { Row } from "../../../databases/driver.ts";
import type { CompiledQuery } from "../../../query_builders/writing/compile_sql.ts";
import { describe } from "../../entity.ts";
import { quoted } from "../../invalid_criteria_exception.ts";
import { OrmException } from "../../orm_exception.ts";
import { StaleEntityException } from "../../stale_entity_exception.ts";
import { MAX_CASES, plainUpdate, setList } from "../../engines/statements.ts";
import { columnsOf } from "../../tables/layout.ts";
import { keyOfEntity, keyOfRow, valuesOf } from "../../tables/keys.ts";
import { lockByKeys } from "../../tables/look_up.ts";
import type { Table } from "../../tables/table.ts";
import type { EntityRecord } from "../../unit_of_work/entity_record.ts";
import type { Journal } from "../../unit_of_work/journal.ts";
import type { Call } from "../../unit_of_work/schedule.ts";
import { Write } from "../../unit_of_work/writes.ts";
import type { Field, Mapping } from "../definition/mapping.ts";
import type { ModelContext } from "../storage/model_context.ts";
import { cacheOf } from "./cascades.ts";
import type { ChangeLog } from "./change_log.ts";
import { tenantField } from "./tenants.ts";

interface IncrementCall extends Call {
  readonly kind: "increment";
  readonly field: Field;
  /** A float, or else a whole number of the column's smallest units, so that sums are exact. */
  readonly amount: number | bigint;
}

/** What is to be added to the fields of one entity. */
type Totals = Map<Field, number | bigint>;

/** The scale of a decimal column that has none of its own. */
const FINEST_SCALE = 30;

/** Checks a call of `increment`. */
export function incrementCall(
  mapping: Mapping,
  entity: object,
  property: string,
  given: unknown,
): IncrementCall {
  const refuse = (reason: string) =>
    new OrmException(`Cannot increment ${quoted(property)} of ${describe(entity)}: ${reason}`);
  const field = mapping.fieldNamed(property);
  if (!field || field.isSealed) throw refuse("there is no such property");
  const { type, array, generated } = field.description;
  if (array || !["integer", "bigint", "decimal", "float"].includes(type)) {
    throw refuse("its column is not a number");
  }
  const isKey = mapping.key.includes(field) ||
    mapping.foreignKeys.some(({ fields }) => fields.includes(field));
  if (generated || field === mapping.version || field === tenantField(mapping) || isKey) {
    throw refuse("it is a key, a version or a generated column");
  }
  const amount = type === "float"
    ? Number.isFinite(given) ? given as number : undefined
    : toUnits(given, scaleOf(field));
  if (amount === undefined) throw refuse(`its column cannot hold the amount ${quoted(given)}`);
  return { kind: "increment", entity, field, amount };
}

/** The increments of one commit. Each goes with its entity's write, and so in the order of locks. */
export class Increments {
  readonly #context: ModelContext;
  readonly #journal: Journal;
  readonly #totals = new Map<EntityRecord, Totals>();

  private constructor(context: ModelContext, journal: Journal) {
    this.#context = context;
    this.#journal = journal;
  }

  /** Adds to `writes` an update for each entity that has none. It is skipped, but holds the place. */
  static of(context: ModelContext, journal: Journal, calls: readonly Call[], writes: Write[]) {
    const own = calls.filter((call): call is IncrementCall => call.kind === "increment");
    if (own.length === 0) return undefined;
    const increments = new Increments(context, journal);
    for (const { entity, field, amount } of own) {
      const record = context.registry.recordOf(entity);
      const totals = increments.#totals.getOrInsertComputed(record, () => new Map());
      const earlier = totals.get(field) ?? 0;
      totals.set(
        field,
        typeof amount === "bigint" ? BigInt(earlier) + amount : Number(earlier) + amount,
      );
    }
    const written = new Set(writes.map(({ record }) => record));
    for (const record of increments.#totals.keys()) {
      if (written.has(record)) continue;
      if (record.isStored) writes.push(new Write("update", record, true));
      else if (record.wanted !== "delete") {
        throw new OrmException(
          `Cannot increment ${describe(record.entity)}: this unit of work does not track it`,
        );
      }
    }
    return increments;
  }

  isIn(writes: Write[]): boolean {
    return writes.some(({ record }) => this.#totals.has(record));
  }

  /** Locks a batch's rows first if it also has edits, or if a hook is to be told their values. */
  async prepare(mapping: Mapping, writes: Write[], log: ChangeLog | undefined): Promise<void> {
    const own = writes.filter(({ record }) => this.#totals.has(record));
    const { version } = mapping;
    // A mapper takes back only the version that it set, which the increment then raises.
    for (const { record: { entity } } of version ? own : []) {
      const before = version!.get(entity);
      this.#journal.onUndo(() => version!.set(entity, before));
    }
    const records = writes.map(({ record }) => record).filter(({ isStored }) => isStored);
    const hasEdits = writes.some(({ isOptional, record }) => !isOptional || record.isEdited());
    if (!log && !(hasEdits && records.length > 1)) return;
    const rows = await this.#read(mapping, records);
    rows.forEach((row, index) => row && log?.correct(records[index], row));
  }

  /** Adds the amounts, and gives the entities their rows as they then are. */
  async send(mapping: Mapping, writes: Write[], now: number): Promise<void> {
    const records = writes.map(({ record }) => record).filter((it) => this.#totals.has(it));
    const cache = cacheOf(this.#context, mapping);
    const needsCases = !areAlike(records.map((record) => this.#totals.get(record)!));
    const size = needsCases ? MAX_CASES : records.length;
    for (let start = 0; start < records.length; start += size) {
      const some = records.slice(start, start + size);
      const rows = await this.#update(mapping, some, now);
      for (const [index, record] of some.entries()) {
        const row = rows[index];
        if (!row) throw new StaleEntityException(record.entity, record.key);
        if (cache) await cache.update(record.entity);
        this.#journal.note(record);
        this.#journal.adopt(record, row);
      }
    }
  }

  /** Gives each record's row after the update. */
  async #update(mapping: Mapping, records: EntityRecord[], now: number) {
    const table = this.#context.tableOf(mapping);
    const sums = records.map((record) => (
      { key: valuesOf(mapping.key, record.entity), totals: this.#totals.get(record)! }
    ));
    const update = statementFor(table, mapping, sums, now);
    if (!table.db.dialect.hasUpdateReturning || !mapping.hasPrimaryKey) {
      await table.write(update, records.length);
      return await this.#read(mapping, records);
    }
    const returned = await table.db.query(
      `${update.sql} RETURNING ${table.selectList}`,
      update.values,
    );
    table.decodeRows(returned);
    const byKey = new Map<unknown, Row>(returned.map((row) => [keyOfRow(mapping.key, row), row]));
    const rows = records.map(({ entity }) => byKey.get(keyOfEntity(mapping.key, entity)));
    // A row may be gone, be skipped by a trigger, or have its key in another spelling.
    return rows.includes(undefined) ? await this.#read(mapping, records) : rows;
  }

  #read(mapping: Mapping, records: EntityRecord[]) {
    const keys = records.map(({ entity }) => valuesOf(mapping.key, entity));
    return lockByKeys(this.#context.tableOf(mapping), columnsOf(mapping.fields), keys);
  }
}

function areAlike([first, ...others]: Totals[]): boolean {
  const amounts = [...first];
  return others.every((totals) =>
    totals.size === first.size && amounts.every(([field, amount]) => totals.get(field) === amount)
  );
}

/** It raises the version without checking it, since the sum does not depend on what was read. */
function statementFor(
  table: Table,
  { updatedAt }: Mapping,
  rows: { key: unknown[]; totals: Totals }[],
  now: number,
): CompiledQuery {
  const values: unknown[] = [];
  const bind = (part: CompiledQuery) => (values.push(...part.values), part.sql);
  const fields = new Set<Field>();
  for (const { totals } of rows) for (const field of totals.keys()) fields.add(field);
  const assignments = [...fields].map((field) => {
    const [column, first] = [table.quote(field.column), rows[0].totals.get(field)];
    if (rows.every(({ totals }) => totals.get(field) === first)) {
      return `${column} = ${bind(sumOf(table, field, first!))}`;
    }
    const cases = rows.filter(({ totals }) => totals.has(field)).map(({ key, totals }) => {
      const isRow = bind(table.among(table.key, [key]));
      return `WHEN ${isRow} THEN ${bind(sumOf(table, field, totals.get(field)!))}`;
    });
    return `${column} = CASE ${cases.join(" ")} ELSE ${column} END`;
  });
  if (updatedAt) {
    assignments.push(`${table.quote(updatedAt.column)} = ?`);
    values.push(table.codec(updatedAt.column).encode(new Date(now)));
  }
  const where = bind(table.among(table.key, rows.map(({ key }) => key)));
  const write = rows.length > 1 ? table.engine.orderedUpdate : plainUpdate;
  return { sql: write(table, setList(table, assignments), where, rows.length), values };
}

function sumOf(table: Table, field: Field, total: number | bigint): CompiledQuery {
  const { dialect } = table.db;
  const [scale, isExact] = [scaleOf(field), typeof total === "bigint"];
  const amount = isExact ? dialect.values.parameter({ type: "decimal" }, undefined) : "?";
  const sum = `COALESCE(${table.quote(field.column)}, 0) + ${amount}`;
  const isRounded = isExact && scale > 0 && dialect.storesDecimalsAsFloats;
  return {
    sql: isRounded ? `ROUND(${sum}, ${scale})` : sum,
    values: [typeof total === "bigint" ? fromUnits(total, scale) : total],
  };
}

function scaleOf({ description: { type, scale, precision } }: Field): number {
  return type === "decimal" ? scale ?? (precision ? 0 : FINEST_SCALE) : 0;
}

function toUnits(amount: unknown, scale: number): bigint | undefined {
  if (scale === 0 && Number.isSafeInteger(amount)) return BigInt(amount as number);
  if (!["number", "bigint", "string"].includes(typeof amount)) return undefined;
  if (Math.abs(amount as number) > Number.MAX_SAFE_INTEGER && typeof amount === "number") {
    return undefined;
  }
  const [, whole, fraction = ""] = /^(-?\d{1,65})(?:\.(\d{0,65}?)0*)?$/.exec(String(amount)) ?? [];
  return whole && fraction.length <= scale
    ? BigInt(whole + fraction.padEnd(scale, "0"))
    : undefined;
}

function fromUnits(units: bigint, scale: number): string {
  if (scale === 0) return String(units);
  const digits = String(units < 0 ? -units : units).padStart(scale + 1, "0");
  const text = `${units < 0 ? "-" : ""}${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
  return text.replace(/\.?0+$/, "");
}
