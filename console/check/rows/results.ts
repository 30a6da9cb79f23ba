import type { Relation, StatementShape, ValueType } from "../../../databases/engines/describing.ts";
import type { Inspector } from "../../../databases/inspector.ts";
import type { Dialect, DialectName } from "../../../query_builders/dialect.ts";
import type { SchemaDescription } from "../../../query_builders/schema/description.ts";
import { type Column, orNull, renamed, UNKNOWN } from "./cell.ts";
import { ColumnInference, type Columns } from "./infer_columns.ts";
import { RULES, type Rules } from "./rules.ts";
import { isSameName, nameOf } from "./scope.ts";
import type { StrayLiteral } from "./stray_literals.ts";
import { type Body, type Name, nodesIn, wordsOf } from "./tree.ts";

/** The type of one column of a statement's rows. */
export interface ColumnType {
  readonly name: string;
  readonly nullable: boolean;
  /** Missing if it is not known. For a list, those of its items. */
  readonly types?: readonly ValueType[];
  readonly isList?: boolean;
  /** An enum's values. */
  readonly choices?: readonly string[];
}

/** What a statement gives and takes. */
export interface Result extends Pick<StatementShape, "parameters"> {
  readonly columns: readonly ColumnType[];
  readonly strayLiterals: readonly StrayLiteral[];
  /** Missing if the parser cannot read the statement. */
  readonly tree?: Body;
}

/**
 * Works out the types of statements. The engine tells the names and, but for SQLite, the types. Only
 * the syntax tells that a column is never NULL, so one that cannot be followed is nullable.
 */
export class Results {
  readonly #tables = new Map<string, { read: Columns; write: Columns } | undefined>();

  constructor(
    private readonly dialect: Dialect,
    private readonly inspector: Inspector,
    private readonly parser: { tree(sql: string, dialect: DialectName): Promise<Body | null> },
    /** Tells the values of enums. */
    private readonly schema?: SchemaDescription,
  ) {}

  /** Takes one statement that the engine accepts. */
  async of(sql: string): Promise<Result> {
    const { columns: told, parameters } = await this.inspector.describe(sql);
    const { columns: inferred, ...rest } = await this.#infer(sql, told.length);
    const columns = told.map(({ name, nullable, isList, typesFor }, index): ColumnType => {
      const given = inferred?.[index];
      // Under another name, the parser has read the SQL differently than the engine.
      const column = given && isSameName(this.#rules, given.name ?? name, name) ? given : UNKNOWN;
      const types = typesFor(column.kinds);
      const isEnum = !isList && column.choices?.length && types?.every((type) => type === "string");
      return {
        name,
        nullable: column.nullable || nullable === true,
        types: types && [...new Set(types)],
        isList,
        choices: isEnum ? column.choices : undefined,
      };
    });
    return { columns, parameters, ...rest };
  }

  async #infer(sql: string, count: number) {
    const tree = await this.#parse(sql);
    for (const { Table, TableName } of nodesIn(tree)) {
      const name = Table?.name ?? TableName;
      if (name) await this.#load(name);
    }
    const inference = new ColumnInference(
      this.#rules,
      (name, use) => this.#tables.get(this.#partsOf(name).join("\0"))?.[use],
    );
    const columns = tree ? inference.columnsOf(tree) : undefined;
    return {
      columns: columns?.length === count ? columns : undefined,
      strayLiterals: inference.strayLiterals,
      tree: tree ?? undefined,
    };
  }

  async #parse(given: string): Promise<Body | null> {
    const { dialect } = this;
    // MySQL runs what is in such a comment, or not, by its version.
    if (/\/\*M?!/.test(given)) return null;
    let sql = given;
    for (const [pattern, form] of this.#rules.respellings) {
      for (
        const { 0: { length }, index } of [...dialect.mask(sql).matchAll(pattern)].reverse()
      ) {
        sql = sql.slice(0, index) + form + sql.slice(index + length);
      }
    }
    return await this.parser.tree(sql, dialect.name);
  }

  async #load(name: Name): Promise<void> {
    const parts = this.#partsOf(name);
    const key = parts.join("\0");
    if (this.#tables.has(key)) return;
    // A view that leads back to itself then finds nothing.
    this.#tables.set(key, undefined);
    const relation = await this.inspector.relation(parts);
    if (!relation) return;
    const read = await this.#columnsOf(relation);
    this.#tables.set(key, { read, write: relation.redirectsWrites ? read.map(orNull) : read });
  }

  async #columnsOf({ name, columns, definition }: Relation): Promise<Column[]> {
    const inferred = definition && (await this.#infer(definition, columns.length)).columns;
    if (inferred) return renamed(inferred, columns.map(({ name }) => name));
    const described = this.schema?.tables[name]?.columns;
    return columns.map((column) => {
      const { values, array } = described?.[column.name] ?? {};
      return { ...column, choices: array ? undefined : values };
    });
  }

  get #rules(): Rules {
    return RULES[this.dialect.name];
  }

  #partsOf(name: Name): string[] {
    return wordsOf(name).map((word) => nameOf(this.#rules, word));
  }
}

/** A column's type in TypeScript. */
export function printType({ types, isList, choices, nullable }: ColumnType): string {
  const members = choices?.map((choice) => JSON.stringify(choice)) ?? types;
  if (!members && !isList) return "unknown";
  const list = members ? `(${members.join(" | ")} | null)[]` : "unknown[]";
  return [...isList ? [list] : members!, ...nullable ? ["null"] : []].join(" | ");
}
