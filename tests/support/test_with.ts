export type Permission = "read" | "write" | "net" | "env" | "run" | "sys" | "ffi";

export function granted(...names: Permission[]): boolean {
  return names.every((name) => Deno.permissions.querySync({ name }).state === "granted");
}

/** A test that is ignored without its permissions, so that a bare `deno test` passes. */
export function testWith(
  needs: Permission[],
  name: string,
  fn: (t: Deno.TestContext) => void | Promise<void>,
): void {
  Deno.test({ name, ignore: !granted(...needs), fn });
}

/** An environment variable, or `undefined` when it is unset or may not be read. */
export function setting(name: string): string | undefined {
  return granted("env") && Deno.env.get(name) || undefined;
}
