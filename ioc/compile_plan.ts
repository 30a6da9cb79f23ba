import type { Getter, Plan } from "./plan.ts";

/** Compiling costs about as much as this many runs, so start-up and rare services never pay. */
const HOT = 200;

let compiled = 0;

/** The same plan, which swaps its getter for compiled code once it is often used. */
export function compileWhenHot(plan: Plan): Plan {
  if (!plan.construction) return plan;
  let calls = 0;
  const get: Getter = (scope, canWait) => {
    if (++calls === HOT) hot.get = compile(plan);
    return plan.get(scope, canWait);
  };
  const hot = { get, mayWait: plan.mayWait, binding: plan.binding };
  return hot;
}

/**
 * Closures made by the same code share V8's type feedback, so their `new` is never inlined. This
 * writes a function for each class instead. The text holds only numbered names, nothing of the app's.
 */
function compile(root: Plan): Getter {
  const values: unknown[] = [];
  const refer = (value: unknown) => `v${values.push(value) - 1}`;
  const names = new Map<Plan, string>();
  let functions = "";
  const call = (plan: Plan): string => {
    if (plan.binding?.isReady) return refer(plan.binding.value);
    if (!plan.construction) return `${refer(plan.get)}(scope, false)`;
    if (!names.has(plan)) {
      const { type, args, translate } = plan.construction;
      const expression = `new ${refer(type)}(${args.map(call)})`;
      functions += `const f${names.size} = (scope) => {
        try { return ${expression}; } catch (error) { throw ${refer(translate)}(error); }
      };`;
      names.set(plan, `f${names.size}`);
    }
    return `${names.get(plan)}(scope)`;
  };
  const waiting = root.mayWait ? `canWait ? ${refer(root.get)}(scope, true) : ` : "";
  const result = waiting + call(root);
  // The number keeps V8 from sharing one compilation between two graphs of the same shape.
  const source = `"use strict"; const [${values.map((_, index) => `v${index}`)}] = values;
    ${functions} return (scope, canWait) => ${result}; // ${compiled++}`;
  try {
    return new Function("values", source)(values);
  } catch (error) {
    if (error instanceof EvalError) return root.get; // The host forbids generated code.
    throw error;
  }
}
