import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import type { Page } from "npm:playwright-core@^1.66.1";
import { granted, setting } from "./test_with.ts";

function findChromium(): string | undefined {
  // Playwright reads /proc, which Deno opens only to a process with every permission.
  if (!granted("read", "write", "net", "env", "run", "sys", "ffi")) return undefined;
  const found = setting("TEST_CHROMIUM") ?? (setting("PATH") ?? "").split(delimiter)
    .flatMap((folder) => [join(folder, "chromium"), join(folder, "chromium-browser")])
    .find((path) => existsSync(path));
  if (!found && setting("TEST_REQUIRE_SERVERS")) throw new Error("Chromium must be installed");
  return found;
}

/** A test with a page of headless Chromium. Outside CI it is ignored where there is none. */
export function testInBrowser(name: string, fn: (page: Page) => Promise<void>): void {
  const executablePath = findChromium();
  Deno.test({
    name,
    ignore: !executablePath,
    async fn() {
      const { chromium } = await import("npm:playwright-core@^1.66.1");
      await using browser = await chromium.launch({
        executablePath,
        // Only loopback resolves, so neither a page nor the browser can reach anything else.
        args: ["--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"],
      });
      await fn(await browser.newPage());
    },
  });
}
