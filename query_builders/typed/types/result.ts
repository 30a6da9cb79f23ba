// How the compiler works out a query's result from its items. It mirrors `select_items.ts`.
import type { SqlFragment } from "../../fragments/fragment.ts";
import type { ColumnValue } from "../../schema/row_types.ts";
import type { AggregateCall, Checked, ColumnName, Describe, UnknownColumn } from "./text.ts";

/**
 * What can be selected or returned. The names are listed so that an editor offers them.
 *
 * @internal
 */
export type Item<Sources> = ColumnName<Sources> | (string & NonNullable<unknown>) | SqlFragment;

/** The name and description of each column that an item gives, or its name and its problem. */
type Output<Sources, Item> = Item extends string ? TextOutput<Sources, Item>
  : Item extends { name: infer Name extends string; column: infer Column } ? [Name, Column]
  : Item extends { text: infer Text extends string } ? TextOutput<Sources, Text>
  : [never, 'Name an expression, as in sql<number>`...`.as("total")'];

type TextOutput<Sources, Text extends string> = string extends Text ? [string, UnknownColumn]
  : Text extends "*" ? EveryColumn<Sources, keyof Sources>
  : Text extends `${infer Alias}.*` ? Alias extends keyof Sources ? EveryColumn<Sources, Alias>
    : [never, `Unknown table or alias: ${Text}`]
  : SplitAlias<Text> extends [infer Expression extends string, infer Name]
    ? [Unquoted<Name>, Describe<Sources, Expression>]
  : AggregateCall<Text> extends [infer Name, unknown] ? [Name, Describe<Sources, Text>]
  : Text extends `${bigint}` ? [never, UnknownColumn]
  : Text extends `${string}${"(" | "," | "'" | ` ${"+" | "-" | "*" | "/" | "||"} `}${string}`
    ? [never, `Select one column in each argument, and name an expression with AS: ${Text}`]
  : UnnamedOutput<Text, Describe<Sources, Text>>;

type UnnamedOutput<Text extends string, Column> = [Column, keyof Column] extends
  [UnknownColumn, "type"]
  ? Text extends `${string} ${string}` ? [never, `Name an expression with AS: ${Text}`]
  : [ShortName<Text>, Column]
  : [ShortName<Text>, Column];

type ShortName<Text> = Unquoted<Text extends `${string}.${infer Name}` ? Name : Text>;

type EveryColumn<Sources, Alias extends keyof Sources> = Alias extends unknown
  ? keyof Sources[Alias] extends infer Name
    ? Name extends keyof Sources[Alias] ? [Name, Sources[Alias][Name]] : never
  : never
  : never;

/** Splits at the last `AS`, unless that is inside a CAST or a string. */
type SplitAlias<Text, Before extends string = ""> = Text extends `${infer Left} AS ${infer Right}`
  ? SplitAt<`${Before}${Left}`, Right>
  : Text extends `${infer Left} as ${infer Right}` ? SplitAt<`${Before}${Left}`, Right>
  : false;

type SplitAt<Left extends string, Right> = Right extends `${string}${")" | "'"}${string}`
  ? SplitAlias<Right, `${Left} AS `>
  : [Left, Right];

type Unquoted<Name> = Name extends `"${infer Inner}"` | `\`${infer Inner}\`` ? Inner : Name;

/**
 * The columns of a result, by name.
 *
 * @internal
 */
export type Result<Sources, Items> = {
  [Each in Output<Sources, Items> as Each[0] & string]: Each[1];
};

/** @internal */
export type ItemProblem<Sources, Items> = Output<Sources, Items> extends infer Each
  ? Each extends [unknown, infer Column] ? Extract<Column, string> : never
  : never;

/**
 * Any `string` passes. So does `Item` itself, which the compiler tries first, without a look-up of
 * each name that it lists.
 *
 * @internal
 */
export type CheckedItems<Sources, Items> = {
  [Index in keyof Items]: Checked<
    Items[Index],
    string extends Items[Index] ? never : ItemProblem<Sources, Items[Index]>
  >;
};

/**
 * The columns of a sub-query. Other SQL may have any.
 *
 * @internal
 */
export type ResultOf<Query> = Query extends { resultColumns(): infer Columns } ? Columns
  : Record<string, UnknownColumn>;

type IsSingle<Names, All = Names> = Names extends unknown ? [All] extends [Names] ? true : false
  : never;

/** The other side's column for a name. Two lone columns pair up whatever they are called. */
type Partner<First, Second, Name> = Name extends keyof Second ? Second[Name]
  : IsSingle<keyof First> | IsSingle<keyof Second> extends true ? Second[keyof Second]
  : never;

/**
 * The columns of a union.
 *
 * @internal
 */
export type United<First, Second> = {
  [Name in keyof First]: unknown extends ColumnValue<Partner<First, Second, Name>> ? First[Name]
    : First[Name] | Partner<First, Second, Name>;
};

/** Texts unite with texts and numbers with numbers, whatever their exact types. */
type Family<Column, Value = ColumnValue<Column>> = unknown extends Value ? unknown
  : Value extends string ? string
  : Value extends number | bigint ? number
  : Value extends null ? never
  : Value extends boolean ? boolean
  : Value;

/** @internal */
export type UnionProblem<First, Second> = string extends keyof First | keyof Second ? never
  :
    | {
      [Name in keyof First & string]: [Partner<First, Second, Name>] extends [never]
        ? `The second query of the union lacks the column ${Name}`
        : unknown extends Family<First[Name]> | Family<Partner<First, Second, Name>> ? never
        : [Family<Partner<First, Second, Name>>] extends [Family<First[Name]>] ? never
        : `The queries of the union have different types in the column ${Name}`;
    }[keyof First & string]
    | {
      [Name in keyof Second & string]: [Partner<Second, First, Name>] extends [never]
        ? `The first query of the union lacks the column ${Name}`
        : never;
    }[keyof Second & string];
