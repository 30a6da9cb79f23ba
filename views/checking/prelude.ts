import { GLOBALS } from "../runtime/names.ts";

// These are texts, not imports, so that the checker's input needs no copy of the framework.

/** The signature of each built-in view function. */
export const BUILT_IN_SIGNATURES: Readonly<Record<string, string>> = {
  charset: "(charset: string) => string",
  count: "(items: object) => number",
  css: "(paths: string | readonly string[]) => string",
  escapeHtml: "(value: unknown) => string",
  favicon: "(path: string) => string",
  httpEquiv: "(name: string, value: string | number) => string",
  httpMethodInput: "(method: string) => string",
  metaDescription: "(description: string) => string",
  metaKeywords: "(keywords: readonly string[]) => string",
  pageTitle: "(title: string) => string",
  raw: "(html: string | { toJSON(): string } | null | undefined) => any",
  script: "(paths: string | readonly string[], type?: string) => string",
  strtolower: "(text: string) => string",
  strtoupper: "(text: string) => string",
  trustedScript: "(code: string) => { toString(): string }",
  trustedUrl: "(url: string | { toJSON(): string } | null | undefined) => any",
};

const DECLARATIONS = `
type __Globals = Pick<typeof globalThis, keyof typeof globalThis & (${
  [...GLOBALS.keys()].map((name) => `"${name}"`).join(" | ")
})>;
type __Named<V> = keyof { [K in keyof V as string extends K ? never : K]: 0 };
type __Scope<V> = V & Omit<__Functions & __Globals, __Named<V>>;
type __Callees<V> = {
  [K in keyof __Functions]: K extends keyof V ? V[K] extends Function ? V[K] : __Functions[K]
    : __Functions[K];
};
type __Entry<T> = 0 extends 1 & T ? [any, any]
  : T extends { get: unknown; entries(): Iterable<[infer K, infer V]> } ? [K, V]
  : T extends Iterable<infer V> | AsyncIterable<infer V> ? [number, Awaited<V>]
  : [string, T[keyof T]];
type __Printable<T> = 0 extends 1 & T ? unknown
  : [T] extends [null | undefined] ? unknown
  : [T] extends [((...args: never[]) => unknown) | null | undefined] ? "__uncalled" : unknown;
declare function __initial<V, K extends string>(scope: V, name: K): K extends keyof V ? V[K]
  : undefined;
declare function __settled<F>(fn: F): F extends (...args: infer A) => infer R
  ? 0 extends 1 & R ? F : [R] extends [PromiseLike<infer T>] ? (...args: A) => T : F
  : F;
declare function __values<T extends object | string>(items: T): Iterable<__Entry<Awaited<T>>[1]>;
declare function __entries<T extends object | string>(items: T): Iterable<__Entry<Awaited<T>>>;
declare function __positions<T>(items: Iterable<T>):
  Iterable<[T, { readonly index: number; readonly first: boolean; readonly last: boolean }]>;
declare function __print<T>(value: T & __Printable<T>): void;
declare function __printRaw<T>(value: T & __Printable<T>): void;
declare function __text(index: number): void;
declare function __include<V = object | undefined>(name: string, vars: NoInfer<V>): void;
declare function __component<V = object | undefined>(name: string, vars: NoInfer<V>): boolean;
declare function __push(name: string): boolean;
declare function __pushOnce(name: string, key?: unknown): boolean;
declare function __stack(name: string): void;
declare function __extends(name: string | null): void;
declare function __part(name: string): boolean;
declare function __show(name?: string): void;
declare function __parent(): void;
`;

/** What the code of every view refers to. `modules` export the types of an app's own functions. */
export function prelude(
  signatures: ReadonlyMap<string, string>,
  modules: readonly string[],
): string {
  const own = modules.map((module) => `typeof import(${JSON.stringify(module)})`).join(" & ") ||
    "{}";
  const members = [...signatures].map(([name, signature]) => `${name}: ${signature};`).join("\n");
  return `type __Functions = ${own} & Omit<{\n${members}\n}, keyof (${own})>;${DECLARATIONS}`;
}
