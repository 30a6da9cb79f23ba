import { throwIfAny } from "../ioc_exception.ts";
import { teardownOrder } from "../bindings/teardown_order.ts";
import { Activation } from "./activation.ts";

/** Shuts down the active bootstrappers, and any lazy ones that this starts, even if some fail. */
export async function shutDown(active: Set<Activation>): Promise<void> {
  const errors: unknown[] = [];
  const calls = new Map<Activation, () => Promise<unknown>>();
  while (active.size > 0) {
    // Resolve every `shutdown`'s arguments first: that starts lazy bootstrappers and shows who
    // needs whom.
    for (const activation of active) {
      await activation.whenIdle();
      if (!calls.has(activation)) calls.set(activation, await activation.prepareShutdown());
    }
    for (const activation of teardownOrder([...active], mustOutlive)) {
      if (active.delete(activation)) await calls.get(activation)!().catch((e) => errors.push(e));
    }
  }
  throwIfAny("Cannot shut down cleanly", errors);
}

/**
 * The bootstrappers whose services this one uses, directly or not, and that have to wait for it.
 * Eager ones keep the order of the list unless a `shutdown` asks for their services. Lazy ones
 * start whenever they are first used, so their order says nothing.
 */
function mustOutlive(activation: Activation): Activation[] {
  const used = new Set(activation.uses);
  for (const binding of used) binding.uses.forEach((other) => used.add(other));
  return [...used].map(({ author }) => author)
    .filter((author) => author instanceof Activation)
    .filter((author) => author.listed || activation.shutsDownWithServices);
}
