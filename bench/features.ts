// Each feature on a small and a large input, beside hand-written code for the same job.
// Name parts to run only those: sqlite, postgresql, mysql, forms, commands.
import { serverUrl } from "../tests/support/engines.ts";
import { timeCommands } from "./features/commands.ts";
import { timeData } from "./features/data.ts";
import { timeForms } from "./features/forms.ts";

const wants = (part: string) => Deno.args.length === 0 || Deno.args.includes(part);

for (const engine of ["sqlite", "postgresql", "mysql"] as const) {
  if (wants(engine) && (engine === "sqlite" || serverUrl(engine))) await timeData(engine);
}
if (wants("forms")) await timeForms();
if (wants("commands")) await timeCommands();
