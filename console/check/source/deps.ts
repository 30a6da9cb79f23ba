// Exact, since the reader runs without the app's lock file.
export { default as ts } from "npm:typescript@6.0.3";
