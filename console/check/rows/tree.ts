// The parts of sqlparser's syntax trees that are read. A node is an object with one key, its kind.

export interface Word {
  readonly value: string;
  readonly quote_style?: string;
}

export type Name = readonly { readonly Identifier: Word }[];

export interface Alias {
  readonly name: Word;
  readonly columns: readonly { readonly name: Word }[];
}

export interface Expr {
  readonly Identifier?: Word;
  readonly CompoundIdentifier?: readonly Word[];
  readonly Value?: { readonly value: "Null" | Literal };
  readonly Nested?: Expr;
  readonly Collate?: Operand;
  readonly UnaryOp?: Operand & { readonly op: string };
  readonly BinaryOp?: { readonly left: Expr; readonly op: string | object; readonly right: Expr };
  readonly IsNotNull?: Expr;
  readonly Between?: Operand & { readonly low: Expr; readonly high: Expr };
  readonly Like?: Like;
  readonly ILike?: Like;
  readonly In?: Operand & { readonly target: { readonly List?: readonly Expr[] } };
  readonly Cast?: Operand & { readonly data_type: DataType };
  readonly Case?: {
    readonly operand?: Expr;
    readonly conditions: readonly { readonly condition: Expr; readonly result: Expr }[];
    readonly else_result?: Expr;
  };
  readonly Subquery?: Query;
  readonly Function?: Call;
  readonly Trim?: Operand & { readonly trim_what?: Expr; readonly trim_characters?: Expr[] };
  readonly Substring?: Operand & { readonly substring_from?: Expr; readonly substring_for?: Expr };
  readonly Ceil?: Operand;
  readonly Floor?: Operand;
  readonly Array?: { readonly elem: readonly Expr[] };
}

export type DataType = string | { readonly Custom?: readonly [Name] };

interface Operand {
  readonly expr: Expr;
}

interface Like extends Operand {
  readonly pattern: Expr;
  readonly any?: boolean;
  readonly escape_char?: unknown;
}

export interface Literal {
  readonly Number?: readonly [digits: string];
  readonly SingleQuotedString?: string;
  readonly Boolean?: boolean;
}

export interface Call {
  readonly name: Name;
  readonly args: { readonly List?: { readonly args: readonly { Unnamed?: { Expr?: Expr } }[] } };
  readonly filter?: Expr;
  readonly over?: { readonly WindowSpec?: { window_name?: Word; window_frame?: object } };
}

export interface Query {
  readonly with?: {
    readonly recursive: boolean;
    readonly cte_tables: readonly { readonly alias: Alias; readonly query: Query }[];
  };
  readonly body: Body;
  readonly order_by?: object;
  readonly limit_clause?: object;
  readonly fetch?: object;
}

/** The body of a query, or a whole statement. */
export interface Body {
  readonly Query?: Query;
  readonly Select?: Select;
  readonly SetOperation?: { readonly op: string; readonly left: Body; readonly right: Body };
  readonly Values?: { readonly rows: readonly { readonly content: readonly Expr[] }[] };
  readonly CreateView?: { readonly query: Query };
  // After WITH, a write is inside a second node of the same kind.
  readonly Insert?: Write & Body;
  readonly Update?: Write & Body;
  readonly Delete?: Write & Body;
}

export interface Select {
  readonly projection: readonly Item[];
  readonly from: readonly Joined[];
  readonly selection?: Expr;
  readonly group_by: { readonly Expressions?: readonly [readonly Expr[], readonly string[]] };
  readonly having?: Expr;
}

export interface Write {
  readonly table?: Partial<Joined> & { readonly TableName?: Name };
  readonly table_alias?: { readonly alias: Word };
  /** Under one key, which tells where the clause stood. */
  readonly from?: Readonly<Record<string, readonly Joined[]>>;
  readonly using?: readonly Joined[];
  readonly columns?: readonly Name[];
  readonly source?: Query;
  readonly returning?: readonly Item[];
}

export interface Item {
  readonly UnnamedExpr?: Expr;
  readonly ExprWithAlias?: { readonly expr: Expr; readonly alias: Word };
  readonly Wildcard?: object;
  readonly QualifiedWildcard?: readonly [{ readonly ObjectName?: Name }];
}

export interface Joined {
  readonly relation: Factor;
  readonly joins: readonly { readonly relation: Factor; readonly join_operator: object }[];
}

export interface Factor {
  readonly Table?: { readonly name: Name; readonly alias?: Alias; readonly args?: object };
  readonly Derived?: { readonly subquery: Query; readonly alias?: Alias };
  readonly NestedJoin?: { readonly table_with_joins: Joined; readonly alias?: Alias };
}

/** Any node, with the keys of those that are searched for. */
export type Node = Expr & Body & Factor & Partial<Query> & {
  readonly TableName?: Name;
  readonly target?: { readonly ColumnName?: Name };
  readonly value?: Expr;
};

/** A node's kind. */
export function kindOf(node: object | string): string {
  return typeof node === "string" ? node : Object.keys(node)[0];
}

/** Each object in a tree. With `isShallow` it gives the queries in it, but does not enter them. */
export function nodesIn(root: unknown, isShallow = false): Node[] {
  const nodes = [root].filter(isNode);
  for (const node of nodes) {
    if (!isShallow || !node.body) nodes.push(...Object.values(node).filter(isNode));
  }
  return nodes;
}

function isNode(value: unknown): value is Node {
  return typeof value === "object" && value !== null;
}

export function wordsOf(name: Name): Word[] {
  return name.map(({ Identifier }) => Identifier);
}

/** The words of an expression that only names a column. */
export function referenceOf(expr: Expr): readonly Word[] | undefined {
  if (expr.Nested) return referenceOf(expr.Nested);
  return expr.Identifier ? [expr.Identifier] : expr.CompoundIdentifier;
}

export function literalOf(expr: Expr | undefined): Literal | undefined {
  const value = expr?.Value?.value;
  return value === "Null" ? undefined : value;
}
