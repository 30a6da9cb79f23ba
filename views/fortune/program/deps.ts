export { Parser as JsParser } from "npm:acorn@^8.19.2";
export type * as Js from "npm:acorn@^8.19.2";
