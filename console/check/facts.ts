// What the source reader finds. It runs in a process of its own, so all of this is JSON.
import type { ValueType } from "../../databases/engines/describing.ts";

/** A range in a file. */
export interface Span {
  readonly path: string;
  readonly start: number;
  readonly end: number;
}

/** A value that is written out. */
export interface Literal {
  readonly kind: "literal";
  readonly value: string | number | boolean | null;
  readonly span?: Span;
  /** Whether it stands for a list of copies, as in `ids.map(() => "?").join()`. */
  readonly isRepeated?: boolean;
}

/** A value of which only the type is known. `sql` is a fragment or a query, or may be one. */
export interface Unknown {
  readonly kind: "unknown";
  readonly type:
    | "string"
    | "number"
    | "boolean"
    | "date"
    | "bytes"
    | "list"
    | "object"
    | "sql"
    | "any";
  /** A list's items, or an object's properties. */
  readonly item?: Expression;
  readonly entries?: readonly Entry[];
}

/** What starts queries or conditions. It keeps no state, so its type says all about it. */
export interface Factory {
  readonly kind: "factory";
  /** Its class or interface. */
  readonly name: string;
  /** For typed queries, the index of their tables in `Facts.tables`. */
  readonly tables?: number;
}

export type Entry = readonly [key: Literal, value: Expression];

/** As much of an expression as can be known without running the app. */
export type Expression =
  | Literal
  | Unknown
  | { readonly kind: "concat"; readonly parts: readonly Expression[] }
  | { readonly kind: "list"; readonly items: readonly Expression[] }
  | { readonly kind: "record"; readonly entries: readonly Entry[] }
  // One of several. Choices with the same `condition` go the same way.
  | { readonly kind: "choice"; readonly condition: string; readonly options: readonly Expression[] }
  | Factory
  // An export of query_builders.
  | { readonly kind: "export"; readonly name: string }
  | { readonly kind: "member"; readonly target: Expression; readonly name: string }
  | { readonly kind: "call" | "new"; readonly callee: Expression; readonly args: Expression[] }
  | Template;

/** A `sql` template. */
export interface Template {
  readonly kind: "template";
  readonly strings: readonly Literal[];
  readonly values: readonly Expression[];
  /** The `T` of `sql<T>`. */
  readonly stated?: StatedType;
}

/** A type that the app states for a row or for a value. */
export interface StatedType {
  readonly span: Span;
  /** As TypeScript prints it. */
  readonly text: string;
  /** What it allows besides `null`. Missing if it allows anything. */
  readonly allows?: readonly (ValueType | "list" | "object")[];
  readonly columns?: readonly { name: string; isOptional: boolean; type: StatedType }[];
}

/** SQL text, a `sql` template or a builder chain. */
export interface StatementFact {
  /** The call that runs it, or else the chain itself. */
  readonly span: Span;
  readonly sql: Expression;
  readonly values?: Expression;
  /** A chain that no call runs as it stands is `loose`, or `partial` if other code adds to it. */
  readonly state?: "loose" | "partial";
  /** Why a refusal proves nothing. */
  readonly doubt?: string;
  /** Whether the call gives rows. Those of `query`, `stream` and `prepare` get a generated type. */
  readonly rows?: "given" | "typed";
  /** Whether the model limits it to a tenant. */
  readonly isScoped?: boolean;
  /** Whether a list or a record of values is written out in the call, so that it can be typed. */
  readonly hasOwnValues?: boolean;
  /** The `T` of `query<T>` or `fetchAll<T>`. */
  readonly stated?: readonly StatedType[];
}

/** The table of a `TableDataMapper`, and the columns that the app names for it. */
export interface MapperFact {
  readonly span: Span;
  readonly table: Expression;
  readonly columns: Literal[];
}

/** A call that takes a route's name. */
export interface LinkFact {
  readonly span: Span;
  readonly name: Expression;
  /** Missing where the call makes no URL, or its values cannot be counted. */
  readonly values?: readonly Expression[];
  /** The definitions, where the call is on a `new Routes` that can be seen. */
  readonly routes?: Expression;
}

/** A value that is pasted into SQL text, and the call that takes the text. */
export interface PasteFact {
  readonly span: Span;
  readonly call: Span;
}

export interface Facts {
  readonly statements: readonly StatementFact[];
  readonly mappers: readonly MapperFact[];
  readonly links: readonly LinkFact[];
  readonly pastes: readonly PasteFact[];
  /** The `tables` of each schema that typed queries are made for. */
  readonly tables: readonly Expression[];
}

/** An expression and all those inside it. */
export function* walk(expression: Expression): Generator<Expression> {
  yield expression;
  for (const child of Object.values(expression).flat(2)) {
    if (typeof child === "object" && child !== null && "kind" in child) yield* walk(child);
  }
}
