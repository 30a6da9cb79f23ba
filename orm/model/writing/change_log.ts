import type { Row } from "../../../databases/driver.ts";
import { deepCopy } from "../../change_tracking/deep_copy.ts";
import type { EntityRecord } from "../../unit_of_work/entity_record.ts";
import type { Write } from "../../unit_of_work/writes.ts";
import type { Join, Mapping } from "../definition/mapping.ts";
import { camelCase } from "../definition/properties.ts";
import type { ModelContext } from "../storage/model_context.ts";

/** A change as a hook gets it, without its types. */
export interface LoggedChange {
  readonly table: string;
  readonly kind: "insert" | "update" | "delete";
  readonly entity: object | null;
  readonly before: Row | null;
  readonly after: Row | null;
}

/** Collects what a commit did to each row. Only a model with an `onCommit` hook has one. */
export class ChangeLog {
  readonly changes: LoggedChange[] = [];
  readonly #context: ModelContext;
  /** The whole rows before the commit. */
  readonly #rows = new Map<EntityRecord, Row>();

  constructor(context: ModelContext) {
    this.#context = context;
  }

  before(writes: Write[]): void {
    for (const { kind, record } of writes) {
      const mapping = kind !== "add" && this.#context.mappingOf(record.entity);
      if (mapping) this.#rows.set(record, storedRow(mapping, record));
    }
  }

  /** Takes a row as the database has it, where the entity may be behind. */
  correct(record: EntityRecord, row: Row): void {
    if (this.#rows.has(record)) this.#rows.set(record, row);
  }

  after(writes: Write[]): void {
    for (const { kind, record, stored } of writes) {
      const { entity } = record;
      const mapping = this.#context.mappingOf(entity);
      const isSkipped = kind !== "delete" && (!record.isStored || record.snapshot?.row === stored);
      if (!mapping || isSkipped) continue;
      const before = kind === "add" ? undefined : this.#rows.get(record);
      const after = kind === "delete" ? undefined : storedRow(mapping, record);
      const time = mapping.softDelete?.column;
      const isSoftDelete = time && before && !before[time] && after?.[time];
      this.changes.push({
        table: mapping.table,
        kind: kind === "add" ? "insert" : isSoftDelete ? "delete" : kind,
        entity,
        before: before ? propertiesOf(mapping, before) : null,
        after: after ? propertiesOf(mapping, after) : null,
      });
    }
  }

  joinRows({ table, mapping }: Join, kind: "insert" | "delete", rows: Row[]): void {
    const nameOf = (column: string) => mapping?.fieldOf(column)?.property ?? camelCase(column);
    for (const row of rows) {
      const cells = Object.fromEntries(Object.entries(row).map(([it, cell]) => [nameOf(it), cell]));
      const [before, after] = kind === "insert" ? [null, cells] : [cells, null];
      this.changes.push({ table, kind, entity: null, before, after });
    }
  }
}

/** A snapshot lacks the generated columns, and an entity that is not tracked has none. */
function storedRow({ fields }: Mapping, { entity, snapshot }: EntityRecord): Row {
  const row = { ...snapshot?.row };
  for (const field of fields) if (!(field.column in row)) row[field.column] = field.get(entity);
  return row;
}

/** A column that the class leaves out may be a secret, so it stays out unless it is a reference. */
function propertiesOf({ fields, foreignKeys }: Mapping, row: Row): Row {
  const shown = fields.filter((field) =>
    !field.isSealed || foreignKeys.some((key) => key.fields.includes(field))
  );
  return Object.fromEntries(shown.map(({ property, column, fromStored }) => {
    const cell = deepCopy(row[column]);
    return [property, fromStored ? fromStored(cell) : cell];
  }));
}
