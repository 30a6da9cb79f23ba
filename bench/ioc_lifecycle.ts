// What a scope costs, and what laziness saves at start-up.
import assert from "node:assert/strict";
import { pathToFileURL } from "node:url";
import { asClass, createContainer, InjectionMode } from "awilix";
import { Container } from "../ioc/mod.ts";
import { compare, duration, median } from "./compare.ts";

class Settings {}
class Work {}
class Controller {
  static inject = [Work, Settings] as const;
  constructor(readonly work: Work, readonly settings: Settings) {}
}

const ours = new Container();
ours.bindSingleton(Settings);
ours.bindScoped(Work);
const awilix = createContainer({ injectionMode: InjectionMode.CLASSIC }).register({
  settings: asClass(Settings).singleton(),
  work: asClass(Work).scoped(),
  controller: asClass(Controller),
});

await compare("A scope: open, resolve a controller with one scoped service, dispose", [{
  name: "Opulent",
  async run(times) {
    for (let i = 0; i < times; i++) {
      await using scope = ours.createScope();
      assert.ok(scope.resolve(Controller).work instanceof Work);
    }
  },
}, {
  name: "Awilix",
  async run(times) {
    for (let i = 0; i < times; i++) {
      const scope = awilix.createScope();
      assert.ok(scope.resolve("controller").work instanceof Work);
      await scope.dispose();
    }
  },
}], { rounds: 15 });

// Start-up is timed in new processes, as a module is imported only once in each.
const COUNT = 100;
const IOC = import.meta.resolve("../ioc/mod.ts");
const folder = Deno.makeTempDirSync();
using cleanUp = new DisposableStack();
cleanUp.defer(() => Deno.removeSync(folder, { recursive: true }));

const KINDS = ["eager", "lazy"];
for (const kind of KINDS) {
  for (let index = 0; index < COUNT; index++) {
    Deno.writeTextFileSync(
      `${folder}/${kind}${index}.ts`,
      `import { Bootstrapper } from "${IOC}";
      class Service${index} {}
      export default class extends Bootstrapper {
        ${kind === "lazy" ? `getBindings() { return [Service${index}]; }` : ""}
        registerBindings(container) { container.bindSingleton(Service${index}); globalThis.count++; }
      }`,
    );
  }
}
Deno.writeTextFileSync(
  `${folder}/start.ts`,
  `import { BootstrapperCache, BootstrapperDispatcher, Container } from "${IOC}";
  const [kind, form] = Deno.args;
  globalThis.count = 0;
  let list = Array.from({ length: ${COUNT} }, (_, i) => new URL(kind + i + ".ts", import.meta.url));
  if (form === "class") list = await Promise.all(list.map(async (url) => (await import(url)).default));
  const start = performance.now();
  const cache = new BootstrapperCache(import.meta.dirname + "/" + kind + form + ".json");
  await new BootstrapperDispatcher(new Container(), list, cache).startBootstrappers();
  console.log(JSON.stringify([performance.now() - start, count]));`,
);

function start(kind: string, form: string): number {
  const args = ["run", "-A", "--no-config", pathToFileURL(`${folder}/start.ts`).href, kind, form];
  const { stdout } = new Deno.Command(Deno.execPath(), { args, stderr: "inherit" }).outputSync();
  const [elapsed, registered] = JSON.parse(new TextDecoder().decode(stdout));
  assert.equal(registered, kind === "lazy" ? 0 : COUNT);
  return elapsed;
}

for (const form of ["module", "class"]) {
  const rounds = Array.from({ length: 6 }, () => KINDS.map((kind) => start(kind, form))).slice(1);
  console.log(`\nA warm start with ${COUNT} bootstrappers, listed by ${form}`);
  KINDS.forEach((kind, index) => {
    const time = duration(median(rounds.map((round) => round[index])));
    console.log(`  ${kind.padEnd(28)}${time.padStart(12)}`);
  });
}
