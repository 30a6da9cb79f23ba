import { dirname, join } from "node:path";

/** A scratch folder that holds the given files until it is disposed of. */
export function tempDir(files: Record<string, string | Uint8Array> = {}) {
  const path = Deno.realPathSync(Deno.makeTempDirSync({ prefix: "opulent_" }));
  const write = (name: string, contents: string | Uint8Array) => {
    const file = join(path, name);
    Deno.mkdirSync(dirname(file), { recursive: true });
    if (typeof contents === "string") Deno.writeTextFileSync(file, contents);
    else Deno.writeFileSync(file, contents);
    return file;
  };
  for (const [name, contents] of Object.entries(files)) write(name, contents);
  return { path, write, [Symbol.dispose]: () => Deno.removeSync(path, { recursive: true }) };
}
