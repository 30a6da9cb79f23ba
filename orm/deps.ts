export { parseExpressionAt } from "npm:acorn@^8.19.2";
export type * as Js from "npm:acorn@^8.19.2";
