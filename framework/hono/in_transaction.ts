import type { TransactionOptions } from "../../databases/mod.ts";
import { FrameworkException } from "../framework_exception.ts";
import { assertNoUnsavedWork } from "../http/unsaved_work.ts";
import type { MiddlewareHandler } from "./deps.ts";
import type { JoinedMiddleware } from "./request_env.ts";

/**
 * Runs the rest of a request in one transaction: `web.post("/orders", inTransaction(), order)`. It
 * rolls back if a handler throws, or answers with a status from 400.
 */
export function inTransaction(
  options: Omit<TransactionOptions, "retries"> = {},
): MiddlewareHandler {
  if ("retries" in options) {
    throw new FrameworkException(
      "Cannot retry a request's transaction: call db.transaction() with retries in the handler",
    );
  }
  const middleware: JoinedMiddleware = async (c, next) => {
    const rollback = Symbol("rollback");
    try {
      await c.env.db.transaction(async () => {
        await next();
        if (c.res.status >= 400) throw rollback;
        assertNoUnsavedWork(c.env.scope, c.res.status);
      }, options);
    } catch (error) {
      if (error !== rollback) throw error;
    }
  };
  return middleware;
}
