import type { Sql } from "../fragments/fragment.ts";
import { DeleteQuery } from "../queries/delete_query.ts";
import type { SqlWriter } from "../writing/sql_writer.ts";

/** A DELETE on MySQL. */
export class MySqlDeleteQuery extends DeleteQuery {
  private orders: Sql[] = [];
  private limitCount: Sql | number | undefined = undefined;

  /** Sets other tables that the conditions may name. */
  using(...tables: Sql[]): this {
    this.otherTables = this.adoptAll(tables, "a table");
    return this;
  }

  /** Adds tables that the conditions may name. */
  addUsing(...tables: Sql[]): this {
    this.otherTables.push(...this.adoptAll(tables, "a table"));
    return this;
  }

  /** Sets the order in which rows are deleted, and so which of them a limit reaches. */
  orderBy(...expressions: Sql[]): this {
    this.orders = this.adoptAll(expressions, "an order");
    return this;
  }

  /** Sets the most rows to delete: a whole number from 0, `"?"` or `":name"`. */
  limit(rows: number | bigint | string): this {
    this.limitCount = this.adoptRowCount(rows, "a limit");
    return this;
  }

  /** @internal The form for several tables takes no order and no limit. */
  protected override needsMultiTableForm(): boolean {
    return !this.isBounded() && super.needsMultiTableForm();
  }

  /** @internal */
  protected override writeStatement(writer: SqlWriter): void {
    if (this.isBounded() && this.otherTables.length > 0) {
      writer.refuse("MySQL takes no order or limit in a delete with using()");
    }
    super.writeStatement(writer);
    writer.list(" ORDER BY ", this.orders);
    writer.rowCount(" LIMIT ", this.limitCount);
  }

  /** @internal Whether it has an order or a limit. */
  protected isBounded(): boolean {
    return this.orders.length > 0 || this.limitCount !== undefined;
  }
}
