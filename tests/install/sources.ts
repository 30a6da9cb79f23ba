// The places that the package can be installed from, each made of this checkout's own files.
import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { relative } from "node:path";
import { fileURLToPath } from "node:url";
import manifest from "../../deno.json" with { type: "json" };
import { ROOT, runDeno } from "../support/subprocess.ts";
import { tempDir } from "../support/temp_dir.ts";

let dryRun: Promise<string[]> | undefined;

/** The files that `deno publish` would upload. It fails on slow types. */
export function publishedFiles(): Promise<string[]> {
  return dryRun ??= runDeno(["publish", "--dry-run", "--allow-dirty"]).then(({ code, stderr }) => {
    assert.equal(code, 0, stderr);
    return [...stderr.matchAll(/^ +(file:\S+) \(/gm)]
      .map(([, url]) => relative(ROOT, fileURLToPath(url)));
  });
}

async function publishedContents(): Promise<Record<string, string>> {
  const files = await publishedFiles();
  return Object.fromEntries(files.map((file) => [file, Deno.readTextFileSync(ROOT + file)]));
}

function serve(pages: Record<string, string>) {
  const server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, ({ url }) => {
    const path = new URL(url).pathname.slice(1);
    if (!Object.hasOwn(pages, path)) return new Response(null, { status: 404 });
    const type = path.endsWith(".ts") ? "application/typescript" : "application/json";
    return new Response(pages[path], { headers: { "content-type": type } });
  });
  return {
    url: `http://127.0.0.1:${server.addr.port}/`,
    [Symbol.asyncDispose]: () => server.shutdown(),
  };
}

/** Serves the package as plain files. */
export async function serveFiles() {
  return serve(await publishedContents());
}

/** Serves the package, and any others, as JSR does. */
export async function serveRegistry(...others: Package[]) {
  const packages = [{ ...manifest, files: await publishedContents() }, ...others];
  return serve(Object.fromEntries(packages.flatMap(registryPages)));
}

interface Package {
  name: string;
  version: string;
  exports: Record<string, string>;
  files: Record<string, string>;
}

function registryPages({ name, version, exports, files }: Package): string[][] {
  const listing = Object.entries(files).map(([file, text]) => [`/${file}`, {
    size: new TextEncoder().encode(text).length,
    checksum: `sha256-${createHash("sha256").update(text).digest("hex")}`,
  }]);
  return [
    [`${name}/meta.json`, JSON.stringify({ latest: version, versions: { [version]: {} } })],
    [
      `${name}/${version}_meta.json`,
      JSON.stringify({ exports, manifest: Object.fromEntries(listing) }),
    ],
    ...Object.entries(files).map(([file, text]) => [`${name}/${version}/${file}`, text]),
  ];
}

/** Runs a program that has to succeed. */
export async function run(cwd: string, program: string, ...args: string[]): Promise<void> {
  const { success, stderr } = await new Deno.Command(program, { cwd, args }).output();
  assert.ok(success, new TextDecoder().decode(stderr));
}

/** Clones the package into `target` from a git repository. */
export async function cloneInto(target: string): Promise<void> {
  using origin = tempDir(await publishedContents());
  const git = (...args: string[]) =>
    run(origin.path, "git", "-c", "user.name=Test", "-c", "user.email=test@example.com", ...args);
  await git("init");
  await git("add", ".");
  await git("commit", "--no-gpg-sign", "--message", "Release");
  await git("clone", `file://${origin.path}`, target);
}

/** Installs the `deno pack` tarball into `target` with npm. */
export async function installTarball(target: string): Promise<void> {
  const tarball = `${target}/opulent.tgz`;
  const { code, stderr } = await runDeno(["pack", "--allow-dirty", "--output", tarball]);
  assert.equal(code, 0, stderr);
  Deno.writeTextFileSync(`${target}/package.json`, '{ "type": "module" }');
  await run(target, "npm", "install", "--prefer-offline", "--no-audit", tarball);
}
