// Preloaded into each server: on SIGUSR2, prints the processor time used so far.
import { cpuUsage } from "node:process";

Deno.addSignalListener("SIGUSR2", () => {
  const { user, system } = cpuUsage();
  console.log(`cpu ${user + system}`);
});
