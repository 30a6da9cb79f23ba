import { Environment } from "./environment.ts";

/** Whether `ENV_NAME` is `production`. */
export function isProduction(): boolean {
  return Environment.getString("ENV_NAME", "").trim().toLowerCase() === "production";
}
