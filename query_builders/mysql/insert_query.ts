import { InsertQuery } from "../queries/insert_query.ts";
import { type ColumnValues, EMPTY_ROW, withColumns } from "../queries/rows.ts";

/** An INSERT on MySQL. */
export class MySqlInsertQuery extends InsertQuery {
  /** Sets the values of ON DUPLICATE KEY UPDATE. */
  update(values: ColumnValues): this {
    this.conflictChanges = withColumns(EMPTY_ROW, values, this.adoptValue.bind(this));
    this.conflictKeys = [];
    return this;
  }

  /** Adds to ON DUPLICATE KEY UPDATE. A later value for a column replaces the earlier one. */
  addUpdateColumnValues(values: ColumnValues): this {
    this.conflictChanges = withColumns(this.changesSoFar(), values, this.adoptValue.bind(this));
    this.conflictKeys ??= [];
    return this;
  }
}
