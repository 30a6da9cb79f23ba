/**
 * Ties the packages together into an application.
 *
 * @module
 */
export type { ApexConfig } from "./apex_config.ts";
export { Application } from "./application.ts";
export { openDatabase } from "./open_database.ts";
