// How the compiler reads SQL text. `Sources` maps each alias to its columns. A mistake is a string
// type that holds its message, so that the compiler's error shows it.

/**
 * An argument's own type if it has no problem, and otherwise the message, which it cannot match.
 * The `infer` stops the compiler from exploring `Problem` before it knows the argument, which would
 * make a check several times slower.
 *
 * @internal
 */
export type Checked<Argument, Problem> = [Problem] extends [infer Message]
  ? [Message] extends [never] ? Argument : Message
  : never;

/** @internal */
export type UnknownColumn = { type: "unknown" };

/** @internal */
export type Nullable<Column> = Column & { nullable: true };

/**
 * What an editor offers: each column, with and without its alias.
 *
 * @internal
 */
export type ColumnName<Sources> = {
  [Alias in keyof Sources & string]: keyof Sources[Alias] & string extends infer Name extends string
    ? Name | (Alias extends "" ? never : `${Alias}.${Name}`)
    : never;
}[keyof Sources & string];

type Punctuation =
  | (" " | "\n" | "\t" | "(" | ")" | "[" | "]" | "," | ":" | "?" | "@" | "#" | "&" | "~")
  | ("=" | "<" | ">" | "!" | "+" | "-" | "*" | "/" | "%" | "|" | "^");
type Quote = "'" | '"' | "`";
type Constant =
  | "null"
  | "true"
  | "false"
  | "not"
  | `local${"time" | "timestamp"}`
  | `current_${"date" | "time" | "timestamp" | "user"}`;

/** Whether a text can only be meant as a column. */
type IsName<Text extends string> = Text extends
  `${string}${Punctuation | Quote}${string}` | `${number}` | "" ? false
  : Lowercase<Text> extends Constant ? false
  : true;

/** The aliases of the sources that have a column. */
type Owner<Sources, Name> = {
  [Alias in keyof Sources]: Name extends keyof Sources[Alias] ? Alias : never;
}[keyof Sources];

/** A column without an alias. The source `""` holds the result's own columns, which come first. */
type Unqualified<Sources, Name extends string, Owners, All = Owners> = "" extends Owners
  ? Sources["" & keyof Sources][Name & keyof Sources["" & keyof Sources]]
  : Owners extends keyof Sources
    ? [All] extends [Owners] ? Sources[Owners][Name & keyof Sources[Owners]]
    : `Ambiguous column: ${Name}`
  : never;

/** The column that `name` or `alias.name` refers to, or `never`. */
type Find<Sources, Text extends string> = Text extends `${infer Alias}.${infer Name}`
  ? Alias extends keyof Sources ? Name extends keyof Sources[Alias] ? Sources[Alias][Name] : never
  : never
  : Unqualified<Sources, Text, Owner<Sources, Text>>;

/**
 * What a column, an aggregate or another expression holds; or the problem with it.
 *
 * @internal
 */
export type Describe<Sources, Text extends string> = string extends Text ? UnknownColumn
  : Text extends unknown ? [Find<Sources, Text>] extends [never] ? DescribeOther<Sources, Text>
    : Find<Sources, Text>
  : never;

type DescribeOther<Sources, Text extends string> = AggregateCall<Text> extends
  [infer Name, infer Argument extends string] ? Aggregated<Name, Describe<Sources, Argument>>
  : IsName<Text> extends true ? `Unknown column: ${Text}`
  : Text extends `${bigint}` ? { type: "integer" }
  : Text extends `'${infer Value}'`
    ? Value extends `${string}'${string}` ? UnknownColumn : { type: "enum"; values: [Value] }
  : Checked<UnknownColumn, TextProblem<Sources, Text>>;

/** The function and the argument of a text that is one aggregate call, or `false`. */
export type AggregateCall<Text> = Text extends `${infer Name}(${infer Argument})`
  ? Lowercase<Name> extends "count" | "sum" | "min" | "max" | "avg"
    ? IsBalanced<Argument> extends true ? [Lowercase<Name>, WithoutDistinct<Argument>] : false
  : false
  : false;

type IsBalanced<Text> = Text extends `${infer Before})${infer After}`
  ? Before extends `${string}(${infer Inside}` ? IsBalanced<`${Inside}${After}`> : false
  : true;

type WithoutDistinct<Text> = Text extends `${"DISTINCT" | "distinct"} ${infer Rest}` ? Rest : Text;

type Aggregated<Name, Column> = Column extends string ? Column
  : Name extends "count" ? { type: "integer" }
  : Name extends "min" | "max" ? Nullable<Column>
  : [Name, Column] extends ["sum", { type: infer Kind extends "integer" | "bigint" | "decimal" }]
    ? { type: Kind; nullable: true }
  : { type: "float"; nullable: true };

/**
 * The problems in free SQL: each `alias.name` is checked, and each name that starts a comparison.
 * An alias that is not known may be an enclosing query's, unless `Strict` is true.
 *
 * @internal
 */
export type TextProblem<Sources, Text extends string, Strict = false> = string extends Text ? never
  : WithoutStrings<Text> extends infer Code extends string
    ? Code extends `${string}${"SELECT" | "select"}${string}`
      ? QualifiedProblem<Sources, Qualified<Code>, false>
    :
      | QualifiedProblem<Sources, Qualified<Code>, Strict>
      | SubjectProblem<Sources, Split<Split<Split<Split<Code, " AND ">, " OR ">, " and ">, " or ">>
  : never;

type WithoutStrings<Text> = Text extends `${infer Before}'${string}'${infer After}`
  ? WithoutStrings<`${Before}?${After}`>
  : Text;

type Split<Text, Separator extends string, Parts = never> = Text extends
  `${infer Part}${Separator}${infer Rest}` ? Split<Rest, Separator, Parts | Part>
  : Parts | Text;

/** The words around the dots. Reading letter by letter is slow, so it is the last resort. */
type Qualified<Code> = Split<Code, " "> extends infer Piece
  ? Piece extends `${string}.${string}`
    ? Piece extends `${string}${Punctuation}${string}` ? Words<Piece> : Piece
  : never
  : never;

type Words<Text, Word extends string = "", Found = never> = Text extends
  `${infer Next}${infer Rest}`
  ? Next extends Punctuation ? Words<Rest, "", Found | Word> : Words<Rest, `${Word}${Next}`, Found>
  : Found | Word;

type QualifiedProblem<Sources, Word, Strict> = Word extends `${infer Alias}.${infer Name}`
  ? Alias extends keyof Sources
    ? Name extends keyof Sources[Alias] | "" | `${Quote}${string}` ? never
    : `Unknown column: ${Word}`
  : [Strict, IsName<Alias>] extends [true, true] ? `Unknown table or alias: ${Word}`
  : never
  : never;

type Comparing = `${
  | "="
  | "<"
  | ">"
  | "!="
  | "IS "
  | "IN "
  | "NOT "
  | "LIKE "
  | "BETWEEN "}${string}`;

type SubjectProblem<Sources, Term> = Term extends `(${infer Inside}`
  ? SubjectProblem<Sources, Inside>
  : Term extends `${infer Subject} ${infer Rest}`
    ? Uppercase<Rest> extends Comparing ? NameProblem<Sources, Subject> : never
  : Term extends `${infer Subject}=${string}` ? NameProblem<Sources, Subject>
  : NameProblem<Sources, Term & string>;

type NameProblem<Sources, Text extends string> = Text extends `${string}.${string}` ? never
  : IsName<Text> extends true ? Extract<Describe<Sources, Text>, string>
  : never;

/**
 * The problem with a term of ORDER BY or GROUP BY.
 *
 * @internal
 */
export type TermProblem<Sources, Term> = Term extends string
  ? Extract<Describe<Sources, WithoutDirection<Terms<Term>>>, string>
  : Term extends { text: infer Text } ? TermProblem<Sources, Text>
  : never;

/** The terms of a list such as `"views DESC, id"`. A comma may also be inside a call or a string. */
type Terms<Text extends string> = Text extends `${string}${"(" | Quote}${string}` ? Text
  : Extract<Split<Text, ", ">, string>;

type Direction = "ASC" | "DESC" | "NULLS FIRST" | "NULLS LAST";

type WithoutDirection<
  Term extends string,
  Suffix extends string = Direction | Lowercase<Direction>,
> = Term extends `${string} ${Suffix}`
  ? Suffix extends unknown ? Term extends `${infer Rest} ${Suffix}` ? WithoutDirection<Rest> : never
  : never
  : Term;
