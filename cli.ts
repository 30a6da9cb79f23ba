/**
 * The `apex` command line. Run it with `--help` for the commands.
 *
 * @module
 */
import { runApex } from "./console/mod.ts";

// Exits at once, so that a timer or socket left open by a migration cannot hang a deploy.
if (import.meta.main) Deno.exit(await runApex(Deno.args));
