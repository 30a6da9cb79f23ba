import assert from "node:assert/strict";
import { ROOT_URL, runDeno } from "../support/subprocess.ts";
import { tempDir } from "../support/temp_dir.ts";
import { testWith } from "../support/test_with.ts";

const PRELUDE = `
  import { Bootstrapper, BootstrapperDispatcher, Container, lazy, lazyAsync, optional, token }
    from "${new URL("ioc/mod.ts", ROOT_URL)}";
  import type { ILazyBootstrapper } from "${new URL("ioc/mod.ts", ROOT_URL)}";
  interface IMailer { send(to: string): void }
  const IMailer = token<IMailer>("IMailer");
  const Name = token<string>("Name");
  const Any = token<object>("Any");
  class Smtp { send(_to: string) {} }
  class Users { find() {} }
  class Admins extends Users { promote() {} }
  const c = new Container();
`;

const service = (inject: string, parameters: string) =>
  `class S { ${inject && `static inject = ${inject} as const;`} constructor(${parameters}) {} }`;
const bootstrapper = (inject: string, method: string) =>
  `class B extends Bootstrapper {
    ${inject && `override readonly inject = ${inject} as const;`} override ${method} {}
  }
  new BootstrapperDispatcher(c, [B]);`;

/** Each program twice: as it should be, and with one fault. */
const PAIRS: Record<string, [right: string, wrong: string]> = {};

const USES = {
  resolve: "c.resolve(S)",
  resolveAsync: "c.resolveAsync(S)",
  bindSingleton: "c.bindSingleton(S)",
  bindScoped: "c.bindScoped(Any, S)",
  bindPrototype: "c.bindPrototype(Any, S)",
  callClosure: "c.callClosure(() => {}, [S])",
  validate: "c.validate(Users, S)",
  "a lazy entry":
    "class T { static inject = [lazy(S)] as const; constructor(_s: () => S) {} } c.resolve(T)",
  "an optional entry": "c.callClosure(() => {}, [optional(S)])",
  "another class": "class T { static inject = [S] as const; constructor(_s: S) {} } c.resolve(T)",
};
const LISTS = {
  wrong: "[IMailer, Name]",
  missing: "[IMailer]",
  misordered: "[Users, IMailer]",
  surplus: "[IMailer, Users, Name]",
  undefined: "[IMailer, undefined]",
  "needlessly optional": "[IMailer, optional(Users)]",
  "needlessly lazy": "[IMailer, lazy(Users)]",
};
for (const [use, code] of Object.entries(USES)) {
  for (const [fault, list] of Object.entries(LISTS)) {
    const program = (list: string) => `${service(list, "_m: IMailer, _u: Users")} ${code};`;
    PAIRS[`${use}, ${fault} entry`] = [program("[IMailer, Users]"), program(list)];
  }
}

const vary = (
  program: (hole: string) => string,
  right: string,
  wrong: string,
): [string, string] => [
  program(right),
  program(wrong),
];
Object.assign(PAIRS, {
  "no list": vary((x) => `${service(x, "_u: Users")} c.bindSingleton(S);`, "[Users]", ""),
  "too wide": vary((x) => `${service(x, "_a: Admins")} c.resolve(S);`, "[Admins]", "[Users]"),
  "optional": vary(
    (x) => `${service("[optional(Users), lazy(Name), lazyAsync(Name)]", x)} c.resolve(S);`,
    "_u: Users | undefined, _n: () => string, _a: () => Promise<string>",
    "_u: Users | undefined, _n: () => string, _a: () => string",
  ),
  "primitives": vary(
    (x) => `${service("[Users]", "_u: Users, _n: number, _d = 1")} c.bindScoped(Any, S, ${x});`,
    "[1]",
    '["1"]',
  ),
  "a cycle of classes": vary(
    (x) =>
      `class P { static get inject() { return [lazy(Q)] as const; } constructor(_q: () => Q) {} p = 1 }
      class Q { static get inject() { return [Q, P] as const; } constructor(_q: Q, _p: ${x}) {} q = 1 }
      c.resolve(Q);`,
    "P",
    "Users",
  ),
  "a cycle of lazy entries": vary(
    (x) =>
      `class P { static get inject() { return [lazy(Q)] as const; } constructor(_q: () => Q) {} p = 1 }
      class Q { static inject = [lazy(P), lazy(Q)] as const; constructor(_p: () => ${x}, _q: () => Q) {} q = 1 }
      c.bindSingleton(P);`,
    "P",
    "Users",
  ),
  "class": vary((x) => `c.bindSingleton(IMailer, ${x});`, "Smtp", "Users"),
  "base class": vary((x) => `c.bindPrototype(Admins, ${x});`, "Admins", "Users"),
  "token alone": vary((x) => `c.bindSingleton(${x});`, "Smtp", "IMailer"),
  "instance": vary((x) => `c.bindInstance(IMailer, ${x});`, "new Smtp()", "{}"),
  "list": vary((x) => `c.bindInstance([Users, Admins], new ${x}());`, "Admins", "Users"),
  "factory": vary((x) => `c.bindFactory(Name, () => ${x});`, '"a"', "1"),
  "async factory": vary((x) => `c.bindFactory(Name, async () => ${x}, true);`, '"a"', "undefined"),
  "targeted": vary((x) => `c.for(Users, (c) => c.bindSingleton(IMailer, ${x}));`, "Smtp", "Users"),
  "result": vary((x) => `c.resolve(IMailer).${x};`, "send", "find"),
  "closure": vary((x) => `c.callClosure((_u: Users) => {}, ${x});`, "[Users]", "[IMailer]"),
  "closure, no list": vary((x) => `c.callClosure((${x}) => {});`, "", "_u: Users"),
  "method, no list": vary(
    (x) => `c.callMethod(${x});`,
    'new Users(), "find"',
    'new Smtp(), "send"',
  ),
  "method": vary((x) => `c.callMethod(new Smtp(), "send", ${x});`, "[Name]", "[Users]"),
  "method's name": vary((x) => `c.callMethod(new Smtp(), "${x}", [Name]);`, "send", "sned"),
  "method's result": vary((x) => `c.callMethod([""], "push", [Name]).${x};`, "toFixed", "trim"),
  "run": vary((x) => bootstrapper(x, "run(_u: Users)"), "{ run: [Users] }", "{ run: [Name] }"),
  "run, with a result": vary(
    (x) =>
      `class B extends Bootstrapper {
        override inject = { run: [Users] } as const;
        override run(users: ${x}) { return Promise.resolve(users); }
      }`,
    "Users",
    "string",
  ),
  "a lazy list with no return type": vary(
    (x) =>
      `class B extends Bootstrapper implements ILazyBootstrapper {
        getBindings() { return [Name, [IMailer, ${x}]]; }
      }`,
    "Users",
    '"Users"',
  ),
  "a type argument": vary((x) => `lazy<${x}>(IMailer);`, "IMailer", "Users"),
  "run, no list": vary((x) => bootstrapper(x, "run(_u: Users)"), "{ run: [Admins] }", ""),
  "shutdown": vary(
    (x) => bootstrapper(`{ shutdown: ${x} }`, "shutdown(_u: Users, _n: string)"),
    "[Users, Name]",
    "[Name, Users]",
  ),
});

testWith(
  ["read", "write", "run", "env"],
  "deno check finds each fault, and only those",
  async () => {
    const names = Object.keys(PAIRS);
    using folder = tempDir(Object.fromEntries(
      Object.values(PAIRS).flatMap(([right, wrong], index) => [
        [`right_${index}.ts`, PRELUDE + right],
        [`wrong_${index}.ts`, PRELUDE + wrong],
      ]),
    ));
    const imports = [...Deno.readDirSync(folder.path)].map(({ name }) => `import "./${name}";`);
    folder.write("all.ts", imports.join("\n"));
    const { stderr } = await runDeno(["check", "all.ts"], { cwd: folder.path });
    const faulty = (kind: string) => names.filter((_, i) => stderr.includes(`/${kind}_${i}.ts:`));
    assert.deepEqual(faulty("right"), []);
    assert.deepEqual(faulty("wrong"), names);
  },
);

testWith(
  ["read", "write", "run", "env"],
  "a hot graph resolves without generated code",
  async () => {
    using folder = tempDir({
      "main.ts": `${PRELUDE} ${service("[Users]", "readonly users: Users")}
      console.log(new Set(Array.from({ length: 999 }, () => c.resolve(S).users)).size);`,
    });
    const flag = "--v8-flags=--disallow-code-generation-from-strings";
    const { stdout, stderr } = await runDeno(["run", flag, "main.ts"], { cwd: folder.path });
    assert.equal(stdout, "999\n", stderr);
  },
);
