/**
 * Compiles a function that names its properties. A loop over the names is several times slower,
 * because the engine must then search for each one in each object. Names go in as JSON strings.
 */
export function generate<Generated>(source: string, helpers: Record<string, unknown>): Generated {
  const make = new Function(...Object.keys(helpers), `"use strict"; return ${source};`);
  return make(...Object.values(helpers));
}

/** A JSON string as the key in an object literal, where a bare `"__proto__"` would not be one. */
export function literalKey(name: string): string {
  return name === '"__proto__"' ? `[${name}]` : name;
}
