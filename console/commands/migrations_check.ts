import { type Command, defineCommand } from "../command.ts";
import { redact } from "../output/redact.ts";
import { PATH_OPTION } from "../with_migrator.ts";

export const migrationsCheck: Command = defineCommand({
  name: "migrations:check",
  description: "Replay the migrations on a scratch database, and compare it with the app's",
  options: {
    path: PATH_OPTION,
    sql: { type: "boolean", description: "Print the statements of the pending migrations" },
    json: { type: "boolean", description: "Print JSON" },
  },
  async action({ path, sql, json, ...globals }, context) {
    // Loaded here, so that the other commands start without it.
    const { replayMigrations } = await import("../check/replay_migrations.ts");
    const { linesOf, toJson } = await import("../check/print_report.ts");
    const { config, verbose } = globals as { config?: string; verbose?: boolean };

    const { report, statements } = await replayMigrations({ path, config }, context);
    const { checked, faults, warnings, unjudged, silenced, skipped, written } = report;
    const shown = sql
      ? statements.map(({ name, sql }) => ({ name, sql: sql.map(redact) }))
      : undefined;
    if (json) {
      const findings = { checked, faults, warnings, unjudged, silenced, skipped, written };
      context.print(toJson({ ...findings, statements: shown }));
    } else {
      for (const { name, sql } of shown ?? []) {
        context.print(
          [`-- ${name}`, ...sql.map((each) => each.trim().replace(/;?$/, ";")), ""].join("\n"),
        );
      }
      for (const line of linesOf(report, verbose === true)) context.print(line);
    }
    return faults.length === 0 && skipped.length === 0 ? 0 : 1;
  },
});
