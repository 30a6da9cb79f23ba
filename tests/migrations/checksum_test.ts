import assert from "node:assert/strict";
import { connect } from "../../databases/mod.ts";
import { checksumOf, isEdited } from "../../migrations/checksums/checksum.ts";
import { tokenize } from "../../migrations/checksums/tokenize.ts";
import { FileMigrationFinder, type MigrationClass, Migrator } from "../../migrations/mod.ts";
import { fc } from "../deps.ts";
import { runDeno } from "../support/subprocess.ts";
import { tempDir } from "../support/temp_dir.ts";
import { testWith } from "../support/test_with.ts";
import { FRAMEWORK, migration } from "./support.ts";

const UNTIDY = `import {MigrationException,Migration} from '${FRAMEWORK}'
const TABLE='CREATE TABLE prices (n integer)' // it's shared
type Kind = 'a very long first alternative'|'a very long second alternative'|'and a third of them'
const [z,a]=[1,2]
export {z,a}
export class Prices extends Migration{
static getCreationDate(){return new Date(0)}
async up(){ const kind:Kind|{a:1,b:2}|undefined=undefined
  for (const n of [1,2].map(n=>(n*2))) await this.connection.execute('UPDATE prices SET n = n * ?, note = \\'say "hi"\\' WHERE 1 = 1',[n,true])
  let [m,k]=[(1+2)*3,(4*5)+6]; if(!(m||k)&&!/['\`]/.test("a")) {await m; await k}
  if(m&4) for(const q of [m,k]) if(q-(m+k)>1000000000000) await this.connection.execute("SELECT 1, 2, 3, 4, 5, 6, 7, 8")
  if(/['"\`]/.test(TABLE)||kind) throw new MigrationException
  await this.connection.execute(\`INSERT INTO prices
      VALUES (\${[1].map((n)=>{return n/2})}, 'a  b')\`)
}}`;

async function load(text: string): Promise<MigrationClass> {
  using folder = tempDir({ "prices.ts": text });
  return (await new FileMigrationFinder().findAll(folder.path))[0];
}

/** The class as a plain list would give it: with no file behind it. */
async function loadUnlisted(text: string): Promise<MigrationClass> {
  const module = await import(`data:application/typescript,${encodeURIComponent(text)}`);
  return Object.values(module).find((value) => typeof value === "function") as MigrationClass;
}

function edit(from: string, to: string): string {
  assert.ok(UNTIDY.includes(from), from);
  return UNTIDY.replace(from, to);
}

testWith(["read", "write", "run", "env"], "a checksum survives deno fmt in any style", async () => {
  const checksum = checksumOf(await load(UNTIDY));
  for (
    const style of [[], ["--single-quote", "--no-semicolons", "--use-tabs", "--line-width=30"]]
  ) {
    using folder = tempDir({ "prices.ts": UNTIDY });
    assert.equal((await runDeno(["fmt", "--no-config", ...style, folder.path])).code, 0);
    const formatted = Deno.readTextFileSync(`${folder.path}/prices.ts`);
    assert.notEqual(formatted, UNTIDY);
    assert.equal(checksumOf(await load(formatted)), checksum, formatted);
  }
});

testWith(["read", "write"], "a checksum survives edits that change nothing", async () => {
  const checksum = checksumOf(await load(UNTIDY));
  const harmless = [
    `\ufeff${UNTIDY.replaceAll("\n", "\r\n")}`,
    edit("async up(){", "/** Doubles 'em. */ async up(){ // don't\n"),
    edit("      VALUES", "\tVALUES"),
    edit("migrations/mod.ts", "migrations/../mod.ts"),
    edit("export class", "export default class"),
    edit("Prices extends Migration{", 'Renamed extends Migration{ static readonly id = "Prices";'),
    edit("Migration{", 'Migration{ public static id = "Prices" as const;'),
    edit("(4*5)+6", "4*5+6"),
    `${UNTIDY}\nexport class Next extends Migration { static getCreationDate() { return new Date(1); } up() {} }`,
  ];
  for (const text of harmless) assert.equal(checksumOf(await load(text)), checksum, text);
});

testWith(["read", "write"], "a checksum notices changed SQL, values and logic", async () => {
  const checksum = checksumOf(await load(UNTIDY));
  const edits = [
    ["n * ?", "n / ?"],
    ["(n integer)", "(n bigint)"],
    ["'a  b'", "'a b'"],
    ["[1,2]", "[1,3]"],
    ["true", "false"],
    ["n*2", "n+2"],
    ["||kind", "&&kind"],
    ["(1+2)*3", "1+2*3"],
    ["q-(m+k)", "q-m+k"],
    ["!(m||k)", "!m||k"],
    ["m&4", "m|4"],
    ["{await m; await k}", "{await m}; await k"],
  ];
  for (const [from, to] of edits) assert.ok(isEdited(await load(edit(from, to)), checksum), to);
});

// The format is stored in ledgers, so this value never changes.
testWith(["read", "write"], "the source part of version 1 is fixed", async () => {
  assert.equal(checksumOf(await load(UNTIDY)).split(":")[2], "d43172b69afcaa81b6ba095f368ddaef");
});

testWith(["read", "write"], "a renamed migration is not run again", async () => {
  const text = (name: string, id = "") =>
    `export class ${name} { ${id} static getCreationDate() { return new Date(2020, 0); }
      up() { return "work"; } }`;
  for (const get of [load, loadUnlisted]) {
    await using db = await connect("sqlite::memory:");
    const migratorOf = async (source: string) => new Migrator([await get(source)], db);
    await (await migratorOf(text("Old"))).runMigrations();
    const renamed = await migratorOf(text("New"));
    await assert.rejects(renamed.runMigrations(), /"New": it has run already.*static id = "Old"/);
    assert.deepEqual(
      await (await migratorOf(text("New", 'static id = "Old";'))).runMigrations(),
      [],
    );
    await renamed.repair({ name: "Old", as: "pending" });
    assert.deepEqual(await renamed.runMigrations(), ["New"]);
  }
});

Deno.test("classes that merely share their text are not taken for a renamed one", async () => {
  await using db = await connect("sqlite::memory:");
  await new Migrator([migration("A")], db).runMigrations();
  assert.deepEqual(await new Migrator([migration("B")], db).runMigrations(), ["B"]);
});

testWith(["read", "write"], "a checksum does not depend on the transpiler", async () => {
  const type = await load(UNTIDY);
  const [version, , source] = checksumOf(type).split(":");
  assert.equal(isEdited(type, `${version}:what-another-transpiler-gave:${source}`), false);
});

testWith(
  ["read", "write"],
  "a class from a list agrees with the same class from a file",
  async () => {
    const [found, listed] = [await load(UNTIDY), await loadUnlisted(UNTIDY)];
    assert.equal(isEdited(listed, checksumOf(found)), false);
    assert.equal(isEdited(found, checksumOf(listed)), false);
    const folded = await loadUnlisted(edit("UPDATE prices", "UPDATE' + ' prices"));
    assert.equal(isEdited(folded, checksumOf(found)), false);
    assert.equal(isEdited(await loadUnlisted(edit("n * ?", "n / ?")), checksumOf(found)), true);
  },
);

Deno.test("any text splits into tokens, and a string is the same however it is quoted", () => {
  const unit = fc.constantFrom(..."ab '\"`\\/*${}()[]\n\té");
  fc.assert(
    fc.property(fc.string({ unit, maxLength: 40 }), (text) => {
      assert.ok(tokenize(text).length <= text.length);
      const double = JSON.stringify(text);
      const template = `\`${text.replace(/[`\\$]/g, "\\$&")}\``;
      assert.equal(tokenize(double).length, 1);
      assert.deepEqual(tokenize(template), tokenize(double));
    }),
    { seed: 7, numRuns: 1000 },
  );
});

Deno.test("a literal of many megabytes is one token", () => {
  const rows = "(1, 'a'),\\n".repeat(1_000_000);
  for (const quote of ['"', "`"]) assert.equal(tokenize(quote + rows + quote).length, 1);
});

testWith(["read", "write"], "a rewritten migration may name its former checksums", async () => {
  const [former, other] = [await load(UNTIDY), await load(edit("n * ?", "n + ?"))].map(checksumOf);
  const rewritten = edit("n * ?", "? * n");
  assert.equal(isEdited(await load(rewritten), former), true);
  const declared = await load(
    rewritten.replace("static ", `static formerChecksums = ["${former}"]; static `),
  );
  assert.deepEqual(
    [former, checksumOf(declared), other].map((stored) => isEdited(declared, stored)),
    [
      false,
      false,
      true,
    ],
  );
});
