// Preloaded into the blog: on SIGUSR2, collects garbage and prints what is left.
declare const gc: () => void;

Deno.addSignalListener("SIGUSR2", () => {
  gc();
  const { heapUsed, rss } = Deno.memoryUsage();
  console.log(`memory ${heapUsed} ${rss}`);
});
