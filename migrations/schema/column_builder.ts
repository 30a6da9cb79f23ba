/**
 * One column's definition. It is NOT NULL unless it says `nullable()`. Each method gives a new
 * definition, so one can be reused for several columns.
 */
export interface ColumnBuilder<Value = unknown> {
  /** Allows NULL. */
  nullable(): ColumnBuilder<Value | null>;
  /** The value for a row that is inserted without this column. */
  default(value: Value): ColumnBuilder<Value>;
  /** Defaults to the time of the insert. For a date, that is the day in UTC. */
  defaultNow(): ColumnBuilder<Value>;
  /** Makes a trusted SQL expression the default. */
  defaultSql(sql: string): ColumnBuilder<Value>;
  /** Computes the column from a trusted SQL expression, and stores the result. */
  generated(sql: string): ColumnBuilder<Value>;
  /** Makes this column the primary key. */
  primary(): ColumnBuilder<Value>;
  /** Adds a unique key on this column. */
  unique(): ColumnBuilder<Value>;
  /** Adds an index on this column. */
  index(): ColumnBuilder<Value>;
}
