import type { Column } from "./cell.ts";
import type { Rules } from "./rules.ts";
import type { Scope } from "./scope.ts";
import { type Expr, literalOf, type Node, referenceOf, wordsOf } from "./tree.ts";

/** A string that is paired with an enum column which cannot hold it. */
export interface StrayLiteral {
  readonly text: string;
  readonly column: Column;
}

/** The stray literals of a comparison, an IN, a simple CASE or an assignment. */
export function strayInNode(node: Node, scope: Scope): StrayLiteral[] {
  const against = (operand: Expr | undefined, values: readonly Expr[]) => {
    const reference = operand && referenceOf(operand);
    const column = reference && scope.find(reference);
    return values.flatMap((value) => stray(column, value, scope.rules));
  };
  if (node.BinaryOp?.op === "Eq" || node.BinaryOp?.op === "NotEq") {
    const { left, right } = node.BinaryOp;
    return [...against(left, [right]), ...against(right, [left])];
  }
  if (node.In) return against(node.In.expr, node.In.target.List ?? []);
  if (node.Case) {
    return against(node.Case.operand, node.Case.conditions.map(({ condition }) => condition));
  }
  const assigned = node.target?.ColumnName;
  return assigned ? stray(scope.find(wordsOf(assigned)), node.value!, scope.rules) : [];
}

/** The stray literals in one row of an INSERT. */
export function strayInRow(
  columns: readonly (Column | undefined)[],
  row: readonly Expr[],
  rules: Rules,
): StrayLiteral[] {
  return row.flatMap((value, index) => stray(columns[index], value, rules));
}

function stray(column: Column | undefined, value: Expr, rules: Rules): StrayLiteral[] {
  const text = literalOf(value)?.SingleQuotedString;
  if (text === undefined || !column?.choices?.length) return [];
  const fold = (each: string) => rules.ignoresCaseOfEnums ? each.toLowerCase() : each;
  return column.choices.map(fold).includes(fold(text)) ? [] : [{ text, column }];
}
