import { Application } from "@opulent/framework";
import config from "./apex.config.ts";
import { handle } from "./routes.ts";

await using app = await Application.start(config);
const port = Number(Deno.env.get("PORT") ?? 8000);
await Deno.serve({ hostname: "127.0.0.1", port }, (request) => handle(app, request)).finished;
