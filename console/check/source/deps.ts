// Exact, since the reader runs without the app's lock file. The loader names the same version.
// @ts-types="npm:typescript@6.0.3"
export { default as ts } from "./load_typescript.ts";
