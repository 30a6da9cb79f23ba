import type { SchemaBuilder } from "./schema_builder.ts";

// A migration may have a member of its own named `schema`: of any type, private, or a method. A
// property of the base class would stop each of these from compiling. An index signature does not,
// provided that its type gives way to the member's.

/** Gives a migration `this.schema`, unless it declares that name itself. */
export interface WithSchema {
  /** The migration's {@linkcode SchemaBuilder}. The pattern stands for the one name `schema`. */
  [name: `schema${string}` & `${string}schema`]: SchemaMember<this>;
}

/**
 * The builder, unless the class has its own `schema`. That member then hides this type, so no code
 * sees the `any`. With `unknown` there, such a class could not be assigned to `Migration`.
 *
 * It is a look-up because the compiler does not resolve a conditional type for `this`.
 */
// deno-lint-ignore no-explicit-any
export type SchemaMember<Class> = { own: any; none: SchemaBuilder }[
  Class extends unknown ? DeclaredSchema<Class> & string : never
];

/**
 * Whether a class declares `schema`. The first test ends a recursion, the second finds a public
 * member without needing its type, and the third fails for a private or protected one.
 */
export type DeclaredSchema<Class> = WithSchema extends Class ? "own"
  : { [Name in keyof Class]-?: true } extends { schema: true } ? "own"
  : Class extends { schema?: unknown; toString: unknown } ? "none"
  : "own";
