import { pageFiles } from "./templates/page_files.ts";
import { sourceFiles } from "./templates/source_files.ts";

// The texts are in modules because a package that was imported by URL cannot read its own files.

/** What a new app keeps out of git. */
export const IGNORED = [".env", "node_modules/", "var/*", "!var/.gitkeep"];

/** The setting that tells a developer's machine from a server. */
export const DEVELOPMENT = "ENV_NAME=development";

/** A new app's files, by path, but for its manifests. */
export function appFiles(now: Date): Record<string, string> {
  return {
    ".gitignore": `${IGNORED.join("\n")}\n`,
    ".env": `# This machine's settings. Keep them out of git and off servers.\n${DEVELOPMENT}\n`,
    "var/.gitkeep": "",
    ...sourceFiles(now),
    ...pageFiles(),
  };
}
