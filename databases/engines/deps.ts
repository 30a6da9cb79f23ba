import type postgres from "npm:postgres@^4.4.0";
import { detached } from "../detached.ts";

export type { postgres };

// Loaded on first use, so an app pays only for the driver it chose.
export const loadPostgres = async (): Promise<typeof postgres> =>
  (await detached(() => import("npm:postgres@^4.4.0"))).default;
export const loadMysql2 = (): Promise<unknown> =>
  detached(() => import("npm:mysql2@^3.27.0")).then((module) => module.default);
