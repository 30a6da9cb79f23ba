/**
 * The `apex` command table and its front ends.
 *
 * @module
 */
export { type ApexOptions, mountApex, runApex } from "./apex.ts";
export {
  type Command,
  type CommandArgument,
  type CommandContext,
  type CommandOption,
  type CommandScope,
  type CommandValue,
  defineCommand,
  UsageException,
} from "./command.ts";
