import { type ICondition, type Term, toCondition, writeTerms } from "../conditions/condition.ts";
import { draft, type Sql, WrittenFragment } from "../fragments/fragment.ts";
import type { SqlWriter } from "../writing/sql_writer.ts";
import { Query } from "./query.ts";

/** A query with a WHERE clause. */
export abstract class FilteredQuery extends Query {
  private whereTerms: Term[] = [];
  private hasEmptyWhere = false;

  /** Narrows the query by each condition. It never replaces earlier ones: see `clearWhere`. */
  where(...conditions: (string | ICondition)[]): this {
    return this.addWhere(conditions, false);
  }

  /** Narrows all earlier conditions, those joined by OR too. The same as `where`. */
  andWhere(...conditions: (string | ICondition)[]): this {
    return this.addWhere(conditions, false);
  }

  /** Widens the query by each condition. */
  orWhere(...conditions: (string | ICondition)[]): this {
    return this.addWhere(conditions, true);
  }

  /** Removes the WHERE clause, with the values that only it used. */
  clearWhere(): this {
    this.hasEmptyWhere = false;
    return this.clearTerms(this.whereTerms);
  }

  /** Names a sub-query for use as a table. The name may list columns, as in `"totals(id, sum)"`. */
  with(name: Sql, query: Sql): this {
    return this.addCommonTable(name, query, false);
  }

  /** Like `with`, for a sub-query that selects from itself after a `union` or `unionAll`. */
  withRecursive(name: Sql, query: Sql): this {
    return this.addCommonTable(name, query, true);
  }

  /** @internal Whether there is a WHERE clause. */
  protected hasWhere(): boolean {
    return this.whereTerms.length > 0;
  }

  /** @internal Writes the WHERE clause, if there is one. */
  protected writeWhere(writer: SqlWriter): void {
    if (this.hasEmptyWhere) writer.emptyConditions(true);
    writeTerms(writer, " WHERE ", this.whereTerms);
  }

  /** @internal Writes the WHERE clause of an update or a delete. */
  protected writeFilter(writer: SqlWriter): void {
    writer.inWriteFilter = true;
    this.writeWhere(writer);
    writer.inWriteFilter = false;
  }

  /** @internal Adds all of the conditions or, if one is wrong, none. */
  protected addTerms(terms: Term[], conditions: (string | ICondition)[], or: boolean): this {
    const { length } = terms;
    try {
      for (const given of conditions) terms.push({ or, condition: this.adopt(toCondition(given)) });
    } catch (error) {
      terms.length = length;
      throw error;
    }
    return this;
  }

  /** @internal Empties a clause, after writing the query once more to see which values it has. */
  protected clearTerms(terms: Term[]): this {
    const old = terms.splice(0);
    let start = 0;
    let end = 0;
    const condition = new WrittenFragment((writer) => {
      start = writer.values.length;
      writeTerms(writer, "", old);
      end = writer.values.length;
    });
    terms.push({ or: false, condition });
    const { values } = draft(this);
    terms.pop();
    this.forgetValues(values.splice(start, end - start), values);
    return this;
  }

  /** Adds to the WHERE clause, and notes a list that came out empty. */
  private addWhere(conditions: (string | ICondition)[], or: boolean): this {
    this.hasEmptyWhere ||= conditions.length === 0 && !(or && this.hasWhere());
    return this.addTerms(this.whereTerms, conditions, or);
  }
}
