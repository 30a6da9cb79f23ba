import { Scope } from "../../ioc/bindings/scope.ts";
import type { Container } from "../../ioc/mod.ts";
import { UnitOfWork } from "../../orm/mod.ts";
import { FrameworkException } from "../framework_exception.ts";

export function assertNoUnsavedWork(scope: Container, status: number): void {
  if (withUnsavedWork(scope).length === 0) return;
  throw new FrameworkException(
    `The handler answered ${status}, but its changes to entities were not saved. ` +
      "Await unitOfWork.commit() to save them, or call unitOfWork.dispose() to drop them",
  );
}

export function dropUnsavedWork(scope: Container): void {
  for (const unitOfWork of withUnsavedWork(scope)) {
    try {
      unitOfWork.dispose();
    } catch {
      // Its commit is under way, as when a time limit has ended the request.
    }
  }
}

function withUnsavedWork(scope: Container): UnitOfWork[] {
  return unitsOfWork(scope).filter((unitOfWork) => unitOfWork.hasUnsavedWork());
}

/** It looks only at what the scope has built, so a request without a unit of work makes none. */
export function unitsOfWork(scope: Container): UnitOfWork[] {
  const services = [...scope.resolve(Scope).instances?.values() ?? []];
  return services.filter((it) => it instanceof UnitOfWork);
}
