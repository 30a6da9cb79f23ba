/**
 * The `apex` command line. Run it with `--help` for the commands.
 *
 * @module
 */
import { runApex } from "./console/mod.ts";

// Never called. Naming the entry points makes them part of this program, so a migration or a config
// may import them with no permission to read, or download from, wherever the framework is.
void (() => [
  import("./mod.ts"),
  import("./query_builders/mysql/mod.ts"),
  import("./query_builders/postgresql/mod.ts"),
  import("./query_builders/sqlite/mod.ts"),
]);

// Exits at once, so that a timer or socket left open by a migration cannot hang a deploy.
if (import.meta.main) Deno.exit(await runApex(Deno.args));
