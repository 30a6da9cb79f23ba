import assert from "node:assert/strict";
import { fc } from "../deps.ts";
import { testEngines } from "../support/engines.ts";
import { Note, open, setUp } from "./support.ts";

const pick = fc.nat(5);
const edit = fc.record({
  kind: fc.constantFrom("new", "new", "add", "delete", "rename", "score", "update"),
  pick,
});
const commit = fc.record({
  kind: fc.constant("commit"),
  /** The statement that fails, if the commit has that many. */
  failAt: fc.option(fc.nat(6), { freq: 2 }),
  /** What happens during the commit, and before which statement. */
  meanwhile: fc.array(edit, { maxLength: 3 }),
  meanwhileAt: fc.nat(4),
});
const simple = fc.oneof(
  { arbitrary: edit, weight: 6 },
  { arbitrary: commit, weight: 2 },
  fc.constant({ kind: "load" } as const),
);
const outer = fc.record({
  kind: fc.constant("outer"),
  steps: fc.array(simple, { maxLength: 12, size: "max" }),
  rollBack: fc.boolean(),
});
const program = fc.array(fc.oneof({ arbitrary: simple, weight: 8 }, outer), {
  maxLength: 40,
  size: "max",
});

type Step = typeof program extends fc.Arbitrary<(infer Item)[]> ? Item : never;

testEngines("random work with random failures leaves what the model says", async (context) => {
  const { db, spy } = await setUp(context);
  const table = () => context.db.query("SELECT id, name, score, version FROM notes ORDER BY name");
  const seen = { failures: 0, overlaps: 0, rollbacks: 0 };

  async function check(steps: Step[]) {
    await db.execute("DELETE FROM notes");
    const { unitOfWork, notes } = open(db);
    // The model: every entity ever made, and those whose last request was "add".
    const all: Note[] = [];
    const wanted = new Set<Note>();
    const expected = () =>
      [...wanted].map(({ id, name, score, version }) => ({ id, name, score, version }))
        .sort((a, b) => a.name < b.name ? -1 : 1);
    const identities = () => all.map(({ id, version }) => [id, version]);
    let serial = 1000;

    function apply({ kind, pick }: { kind: string; pick: number }) {
      // Explicit ids are negative, so that the database never generates one of them.
      if (kind === "new") all.push(new Note(pick === 0 ? -serial : null, `n${serial++}`));
      const note = all[kind === "new" ? all.length - 1 : pick % all.length];
      if (!note) return;
      if (kind === "rename") note.name = `n${serial++}`;
      else if (kind === "score") note.score = (note.score + 1) % 2;
      else if (kind === "update") wanted.has(note) && unitOfWork.scheduleForUpdate(note);
      else if (kind === "delete") wanted.delete(note) && notes.delete(note);
      else wanted.add(note) && notes.add(note);
    }

    async function run(step: Step): Promise<void> {
      if (step.kind === "load") {
        for (const note of await notes.getAll()) assert(all.includes(note), "a second instance");
      } else if (step.kind === "outer" || step.kind === "commit") {
        const [rows, before] = [await table(), identities()];
        const succeeded = await (step.kind === "outer" ? runOuter(step) : runCommit(step));
        if (succeeded) return;
        assert.deepEqual(await table(), rows);
        assert.deepEqual(identities().slice(0, before.length), before);
      } else apply(step);
    }

    async function runOuter({ steps, rollBack }: Extract<Step, { kind: "outer" }>) {
      await context.db.transaction(async () => {
        for (const step of steps) await run(step);
        if (rollBack) throw "roll back";
      }).catch((error) => assert.equal(error, "roll back"));
      seen.rollbacks += Number(rollBack);
      return !rollBack;
    }

    async function runCommit(step: Extract<Step, { kind: "commit" }>) {
      let count = 0;
      let overlapped = false;
      spy.before = () => {
        if (count === step.meanwhileAt) overlapped = step.meanwhile.map(apply).length > 0;
        if (count++ === step.failAt) throw new Error("injected");
      };
      const error = await unitOfWork.commit().catch((error) => error);
      spy.before = () => {};
      if (error) assert.match(error.message, /injected/);
      else if (!overlapped) assert.deepEqual(await table(), expected());
      seen.failures += Number(!!error);
      seen.overlaps += Number(overlapped);
      return !error;
    }

    for (const step of steps) await run(step);
    await unitOfWork.commit();
    assert.deepEqual(await table(), expected());
    spy.verbs();
    await unitOfWork.commit();
    assert.deepEqual(spy.log, []);
  }

  // Without this, SQLite gives a deleted row's id to a new one, and adding the old entity collides.
  if (context.engine === "sqlite") {
    await db.execute("DROP TABLE notes");
    await db.execute(`CREATE TABLE notes (id integer PRIMARY KEY AUTOINCREMENT, name text,
      score integer, parent_id integer, version integer)`);
  }
  const numRuns = context.engine === "sqlite" ? 200 : 50;
  await fc.assert(fc.asyncProperty(program, check), { seed: 20240229, numRuns });
  for (const [what, count] of Object.entries(seen)) assert(count > 10, `only ${count} ${what}`);
});
