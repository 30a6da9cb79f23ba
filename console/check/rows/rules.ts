import type { DialectName } from "../../../query_builders/dialect.ts";

/** Where the engines read the same SQL differently. */
export interface Rules {
  /** Whether a name is lower-cased unless it is quoted. Otherwise its case does not count. */
  readonly foldsNames?: boolean;
  /** Whether an operator or a function takes a value of any kind, and converts it. */
  readonly isLooselyTyped?: boolean;
  /** Whether a CTE may use itself and the later ones without RECURSIVE. */
  readonly isAlwaysRecursive?: boolean;
  /** Whether a comma binds as tightly as JOIN, so that a later RIGHT JOIN reaches across it. */
  readonly isCommaAJoin?: boolean;
  /** Whether RETURNING sees only the table that is written. */
  readonly returnsOnlyTarget?: boolean;
  /** Whether dividing by zero is an error. Otherwise it gives NULL. */
  readonly refusesZeroDivisor?: boolean;
  readonly ignoresCaseOfEnums?: boolean;
  /** Where `*` puts the columns that USING names. In "table order", a RIGHT JOIN's right is first. */
  readonly sharedColumns: "in place" | "first, as listed" | "first, in table order";
  /** Syntax that the parser lacks, each with a form that gives the same columns. */
  readonly respellings: readonly [RegExp, string][];
}

export const RULES: Record<DialectName, Rules> = {
  sqlite: {
    isLooselyTyped: true,
    isAlwaysRecursive: true,
    isCommaAJoin: true,
    returnsOnlyTarget: true,
    sharedColumns: "in place",
    respellings: [
      [/\bNOT\s+GLOB\b/gi, "NOT LIKE"],
      [/\bCROSS(?=\s+JOIN\b)|(?:\bNOT\s+)?\bMATERIALIZED(?=\s*\()/gi, ""],
    ],
  },
  postgresql: {
    foldsNames: true,
    refusesZeroDivisor: true,
    sharedColumns: "first, as listed",
    respellings: [[/\bFOR\s+(?:NO\s+KEY\s+UPDATE|KEY\s+SHARE)\b/gi, "FOR UPDATE"]],
  },
  mysql: {
    ignoresCaseOfEnums: true,
    sharedColumns: "first, in table order",
    respellings: [[/\bLOCK\s+IN\s+SHARE\s+MODE\b|\bCHARSET\s+\w+(?=\s*\))/gi, ""]],
  },
};
