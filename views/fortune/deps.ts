export { type AnyNode, parse } from "npm:acorn@^8.19.2";
