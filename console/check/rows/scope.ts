import { type Column, either, UNKNOWN } from "./cell.ts";
import type { Rules } from "./rules.ts";
import { kindOf, type Name, type Word, wordsOf } from "./tree.ts";

/** A table, a view or a sub-query in FROM. Without `columns`, they are not known. */
interface Source {
  readonly name?: string;
  readonly columns?: readonly Column[];
}

/** A word as the engine stores it. */
export function nameOf(rules: Rules, { value, quote_style }: Word): string {
  return rules.foldsNames && !quote_style
    ? value.replace(/[A-Z]/g, (letter) => letter.toLowerCase())
    : value;
}

/** Whether two stored names are the same to the engine. */
export function isSameName(rules: Rules, a: string | undefined, b: string): boolean {
  return rules.foldsNames ? a === b : a?.toLowerCase() === b.toLowerCase();
}

/** The columns that a FROM clause brings. It owns them, and a join or a WHERE changes them. */
export class Scope {
  private constructor(
    readonly rules: Rules,
    private readonly sources: readonly Source[],
    /** The known columns, in the order of `*`. */
    private readonly columns: readonly Column[],
  ) {}

  static empty(rules: Rules): Scope {
    return new Scope(rules, [], []);
  }

  static of(rules: Rules, name: string | undefined, given?: readonly Column[]): Scope {
    const columns = given?.map((column) => ({ ...column }));
    return new Scope(rules, [{ name, columns }], columns ?? []);
  }

  /** What `*` or `table.*` gives, if that is known. */
  star(table?: Word): readonly Column[] | undefined {
    if (table) return this.#only(this.sources, table)?.columns;
    return this.sources.every(({ columns }) => columns) ? this.columns : undefined;
  }

  /** The column that `column` or `table.column` names. One of an outer query is not found. */
  find(words: readonly Word[]): Column | undefined {
    const columns = words.length > 1 ? this.star(words.at(-2)) : this.columns;
    return columns && this.#only(columns, words.at(-1)!);
  }

  /** This and another scope, joined by sqlparser's `join_operator`. */
  join(right: Scope, operator: object | string = "Join"): Scope {
    const kind = kindOf(operator);
    const isInner = /^(?:Join|Inner|CrossJoin|StraightJoin)$/.test(kind);
    const keepsLeft = !isInner && !/^Right(?:Outer)?$/.test(kind);
    const keepsRight = !isInner && !/^Left(?:Outer)?$/.test(kind);
    const { sharedColumns } = this.rules;
    const isSwapped = keepsRight && sharedColumns === "first, in table order";
    const [first, second] = isSwapped ? [right, this] : [this, right];

    const pairs = first.#shared(second, Object.values(operator)[0]).map((word) => {
      const [a, b] = [this.find([word]), right.find([word])];
      const kept = [!keepsRight || keepsLeft ? [a] : [], keepsRight ? [b] : []].flat();
      const merged = {
        ...either([a ?? UNKNOWN, b ?? UNKNOWN]),
        // An inner join drops the rows in which they are NULL.
        nullable: !isInner && kept.some((column) => column?.nullable ?? true),
        name: nameOf(this.rules, word),
      };
      return { a, b, merged };
    });
    if (keepsLeft) right.#allowNull();
    if (keepsRight) this.#allowNull();

    const rest = ({ columns }: Scope) =>
      columns.filter((column) => !pairs.some(({ a, b }) => column === a || column === b));
    const inPlace = first.columns.map((column) =>
      pairs.find(({ a, b }) => column === a || column === b)?.merged ?? column
    );
    const merged = pairs.map(({ merged }) => merged);
    const leading = {
      "in place": inPlace,
      "first, in table order": [
        ...inPlace.filter((column) => merged.some((each) => each === column)),
        ...rest(first),
      ],
      "first, as listed": [...merged, ...rest(first)],
    }[sharedColumns];
    return new Scope(this.rules, [...this.sources, ...right.sources], [
      ...leading,
      ...rest(second),
    ]);
  }

  /** The names that USING or NATURAL joins by. */
  #shared(other: Scope, constraint: "Natural" | { Using?: readonly Name[] }): Word[] {
    if (constraint !== "Natural") return constraint?.Using?.flatMap(wordsOf) ?? [];
    return this.columns.flatMap(({ name }) => name ? [{ value: name, quote_style: '"' }] : [])
      .filter((word) => other.find([word]));
  }

  #allowNull(): void {
    const named = this.sources.flatMap(({ columns = [] }) => columns);
    for (const column of [...this.columns, ...named]) column.nullable = true;
  }

  #only<T extends { name?: string }>(list: readonly T[], word: Word): T | undefined {
    const wanted = nameOf(this.rules, word);
    const found = list.filter(({ name }) => isSameName(this.rules, name, wanted));
    return found.length === 1 ? found[0] : undefined;
  }
}
