import { detached } from "../pooling/detached.ts";

// Loaded on first use, so an app pays only for the driver it chose.
export const loadPg = (): Promise<unknown> => detached(() => import("npm:pg@^8.23.1"));
export const loadMysql2 = (): Promise<unknown> =>
  detached(() => import("npm:mysql2@^3.27.0/promise"));
