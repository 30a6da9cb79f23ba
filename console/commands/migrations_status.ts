import type { MigrationStatus } from "../../migrations/mod.ts";
import { type Command, defineCommand } from "../command.ts";
import { paint } from "../output/colour.ts";
import { columns } from "../output/columns.ts";
import { redact } from "../output/redact.ts";
import { PATH_OPTION, withMigrator } from "../with_migrator.ts";

const COLOURS = {
  applied: "green",
  pending: "yellow",
  edited: "yellow",
  missing: "yellow",
  dirty: "red",
} as const;

export const migrationsStatus: Command = defineCommand({
  name: "migrations:status",
  description: "Show which migrations have run",
  options: {
    path: PATH_OPTION,
    json: { type: "boolean", description: "Print JSON" },
    check: { type: "boolean", description: "Fail when a migration is pending or half done" },
  },
  async action({ path, json, check }, context) {
    const all = await withMigrator(
      { path, readOnly: true },
      context,
      (migrator) => migrator.getStatus(),
    );
    if (json) {
      const safe = all.map((status) => ({
        ...status,
        notice: status.notice && redact(status.notice),
      }));
      context.print(JSON.stringify(safe, null, 2));
    } else {
      context.print(all.length > 0 ? table(all) : "There are no migrations");
      for (const { notice } of all) if (notice) context.warn(notice);
    }
    const open = all.filter(({ state }) => state === "pending" || state === "dirty");
    if (check && open.length > 0) {
      throw new Error(
        `The database is not up to date: ${open.length} of ${all.length} not applied`,
      );
    }
  },
});

function table(all: MigrationStatus[]): string {
  const rows = all.map(({ name, state, ranAt }) => [
    name,
    paint(COLOURS[state], state),
    ranAt?.toISOString().slice(0, 19).replace("T", " ") ?? "",
  ]);
  return columns([["Migration", "State", "Ran at (UTC)"], ...rows]).join("\n");
}
