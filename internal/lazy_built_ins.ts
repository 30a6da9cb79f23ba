import type * as Crypto from "node:crypto";
import type * as V8 from "node:v8";

// Importing these costs over 10 ms each, and most processes use them late or never.

let crypto: typeof Crypto | undefined;

export function nodeCrypto(): typeof Crypto {
  return crypto ??= globalThis.process.getBuiltinModule("node:crypto");
}

export function nodeV8(): typeof V8 {
  return globalThis.process.getBuiltinModule("node:v8");
}
