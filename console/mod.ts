/**
 * The `apex` command table and its front ends.
 *
 * @module
 */
export { runApex } from "./apex.ts";
export { type Command, UsageException } from "./command.ts";
