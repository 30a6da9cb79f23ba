/**
 * The `apex` command line. Run it with `--help` for the commands.
 *
 * @module
 */
import { runApex } from "./console/mod.ts";

if (import.meta.main) Deno.exitCode = await runApex(Deno.args);
