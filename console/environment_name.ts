import { mayRead } from "./files.ts";

/** `ENV_NAME` in lower case. `alternative` names the flags that make the answer unnecessary. */
export function environmentName(
  envFile: string | undefined,
  alternative: string,
): string | undefined {
  const blind = (flag: string, cause?: unknown) =>
    new Error(`Cannot tell whether this is production: add ${flag}, or give ${alternative}`, {
      cause,
    });
  let name;
  try {
    name = Deno.env.get("ENV_NAME");
  } catch (cause) {
    throw blind("--allow-env=ENV_NAME", cause);
  }
  if (name === undefined && !envFile && !mayRead(".env")) throw blind("--allow-read=.env");
  return name?.trim().toLowerCase();
}
