import type { Row } from "../../databases/driver.ts";
import { membersOf } from "../class_members.ts";
import { classOf } from "../entity.ts";
import { OrmException } from "../orm_exception.ts";
import { fold } from "../tables/fields.ts";
import { columnsOf } from "../tables/layout.ts";
import type { Table } from "../tables/table.ts";
import type { ColumnMapping } from "./table_mapping.ts";

/** Refuses a value for a property that has a column but is missing from `columns`. */
export class UnmappedProperties {
  readonly #table: Table;
  readonly #listed: Set<string>;
  /** Such properties, by class. */
  readonly #known = new WeakMap<object, string[]>();

  constructor(table: Table, { columns, transient = [] }: ColumnMapping<Row, Row>) {
    const stored = Array.isArray(columns) ? columns : Object.keys(columns);
    this.#table = table;
    this.#listed = new Set([...stored, ...transient]);
  }

  /** Takes entities that were just made from rows like `row`, or else are about to be written. */
  async guard(entities: readonly object[], row?: Row): Promise<void> {
    for (const entity of entities) {
      const type = classOf(entity);
      if (!this.#known.has(type)) this.#known.set(type, await this.#find(entity, row));
      for (const property of this.#known.get(type)!) this.#seal(entity as Row, property, !!row);
    }
  }

  async #find(entity: object, row: Row | undefined): Promise<string[]> {
    const names = new Set([...membersOf(classOf(entity)).fields, ...Object.keys(entity)]);
    const unlisted = [...names.difference(this.#listed)];
    if (unlisted.length === 0) return [];
    const mapped = columnsOf(this.#table.layout.fields);
    const others = Object.keys(row ?? await this.#emptyRow()).filter((it) => !mapped.includes(it));
    return unlisted.filter((name) => others.some((column) => fold(column) === fold(name)));
  }

  /** A row that has every column, also when the table is empty. */
  async #emptyRow(): Promise<Row> {
    const { db, sql } = this.#table;
    const query = `SELECT t.* FROM (SELECT 1 AS one) AS one LEFT JOIN ${sql} AS t ON 1 = 0`;
    return (await db.query(query, [], { primary: true }))[0];
  }

  #seal(entity: Row, property: string, isLoaded: boolean): void {
    const own = Object.getOwnPropertyDescriptor(entity, property);
    if (own?.get || !Object.isExtensible(entity)) return;
    const held = own?.value;
    const refusal = () =>
      new OrmException(
        `Cannot save "${property}" to "${this.#table.name}": it has a column, but is missing ` +
          "from columns. Add it there, or list it in transient",
      );
    if (!isLoaded && held !== undefined && held !== null) throw refusal();
    Object.defineProperty(entity, property, {
      configurable: true,
      get: () => held,
      set(value) {
        if (value !== held) throw refusal();
      },
    });
  }
}
