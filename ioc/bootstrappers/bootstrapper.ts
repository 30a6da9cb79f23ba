import type { Container } from "../container.ts";

/** Sets up one part of an application. Each method is optional and may be async. */
export abstract class Bootstrapper {
  /** Binds this part's services. */
  registerBindings(_container: Container): void | Promise<void> {}

  /** Runs after every bootstrapper has registered its bindings. */
  run(): void | Promise<void> {}

  /** Runs when the application stops, in reverse order of starting. */
  shutdown(): void | Promise<void> {}
}
