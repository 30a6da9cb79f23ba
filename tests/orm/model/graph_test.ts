import assert from "node:assert/strict";
import type { Loaded } from "../../../orm/mod.ts";
import { fc } from "../../deps.ts";
import {
  Article,
  Comment,
  COMMENTED,
  fill,
  model,
  type ModelContext,
  Profile,
  Tag,
  TAGGED,
  testModel,
  Translation,
  User,
  WRITTEN,
} from "./support.ts";

const BOSSES = "SELECT u.name AS a, b.name AS b FROM users u JOIN users b ON b.id = u.boss_id";
const stored = ({ rows }: ModelContext) =>
  Promise.all([WRITTEN, TAGGED, COMMENTED, BOSSES].map(rows));

/** Makes the statement at a position throw. Gives a function that says whether it was reached. */
function failAt({ spy }: ModelContext, position: number | null): () => boolean {
  let seen = 0;
  spy.before = (sql) => {
    if (!sql.includes("pg_attribute") && seen++ === position) throw new Error("Injected");
  };
  return () => {
    spy.before = () => {};
    return position !== null && seen > position;
  };
}

/** Each entity's own properties. Lists are copied, and `undefined` counts as absent. */
const memoryOf = (entities: object[]) =>
  entities.map((entity) =>
    Object.entries(entity).filter(([, value]) => value !== undefined).map((
      [name, value],
    ) => [
      name,
      [value].flat().map((item) => entities.includes(item) ? entities.indexOf(item) : item),
    ])
  );

const edit = fc.record({
  kind: fc.constantFrom(
    "add",
    "add",
    "delete",
    "rename",
    "author",
    "tag",
    "attach",
    "comment",
    "move",
    "uncomment",
    "boss",
  ),
  first: fc.nat(20),
  second: fc.nat(20),
});
const commit = fc.record({
  kind: fc.constant("commit"),
  failAt: fc.option(fc.nat(8), { freq: 2 }),
});
const simple = fc.oneof(
  { arbitrary: edit, weight: 8 },
  { arbitrary: commit, weight: 2 },
  fc.constant({ kind: "load" } as const),
);
const outer = fc.record({
  kind: fc.constant("outer"),
  steps: fc.array(simple, { maxLength: 14, size: "max" }),
  rollBack: fc.boolean(),
});
const program = fc.array(fc.oneof({ arbitrary: simple, weight: 6 }, outer), {
  maxLength: 30,
  size: "max",
});

type Step = typeof program extends fc.Arbitrary<(infer Item)[]> ? Item : never;
type Whole = Loaded<typeof model, "articles", "tags" | "comments">;

/** Runs a program, and keeps in plain values what the database should hold after a commit. */
async function check(context: ModelContext, steps: Step[], seen: Record<string, number>) {
  await fill(context);
  const { articles, users, tags, unitOfWork } = model.open(context.db);
  const people: User[] = await users.getAll({ with: ["articles", "staff", "boss"] });
  const listed: Tag[] = [...await tags.getAll({ with: ["articles"] }), new Tag("z")];
  const attached = [new Tag("p"), new Tag("q")];
  const expected = new Map<Whole, { author: string; tags: Set<string>; comments: Set<string> }>();
  const bosses = new Map<string, string>();
  for (const it of await articles.getAll({ with: ["author", "tags", "comments"] })) {
    const [names, bodies] = [it.tags.map(({ name }) => name), it.comments.map(({ body }) => body)];
    expected.set(it, { author: it.author.name, tags: new Set(names), comments: new Set(bodies) });
  }
  const wanted = () =>
    [
      [...expected].map(([{ title }, { author }]) => `${title} ${author}`),
      [...expected].flatMap(([{ title }, { tags }]) => [...tags].map((it) => `${title} ${it}`)),
      [...expected].flatMap(([{ title }, { comments }]) =>
        [...comments].map((it) => `${title} ${it}`)
      ),
      [...bosses].map((pair) => pair.join(" ")),
    ].map((rows) => rows.sort());
  let count = 0;
  const pick = <Item>(items: Item[], index: number) => items[index % items.length];
  const person = (index: number) => {
    if (index % 4 > 0) return pick(people, index);
    people.push(new User(`u${count++}`));
    return people.at(-1)!;
  };

  function change({ kind, first, second }: Extract<Step, { first: number }>): void {
    const article = pick([...expected.keys()], first);
    const facts = expected.get(article);
    if (kind === "add" || !facts) {
      const made = Object.assign(new Article(`a${count++}`, person(second)), {
        tags: [],
        comments: [],
      });
      articles.add(made);
      expected.set(made, { author: made.author!.name, tags: new Set(), comments: new Set() });
    } else if (kind === "delete") {
      articles.delete(article);
      expected.delete(article);
    } else if (kind === "rename") article.title = `a${count++}`;
    else if (kind === "author") facts.author = (article.author = person(second)).name;
    else if (kind === "tag") {
      const tag = pick(listed, second);
      if (facts.tags.delete(tag.name)) article.tags.splice(article.tags.indexOf(tag), 1);
      else article.tags.push(tag), facts.tags.add(tag.name);
    } else if (kind === "attach") {
      const tag = pick(attached, second);
      articles[second < 14 ? "attach" : "detach"](article, "tags", tag);
      facts.tags[second < 14 ? "add" : "delete"](tag.name);
    } else if (kind === "boss") {
      const [user, boss] = [person(first), person(second)];
      users.add(user);
      bosses.set(user.name, (user.boss = boss).name);
    } else {
      const comment = kind === "comment" ? new Comment(`c${count++}`) : article.comments.pop();
      if (!comment) return;
      facts.comments.delete(comment.body);
      if (kind === "uncomment") return;
      const target = pick([...expected.keys()], second);
      target.comments.push(comment);
      expected.get(target)!.comments.add(comment.body);
    }
  }

  async function run(step: Step): Promise<void> {
    if (step.kind === "load") {
      return void await articles.getAll({ with: ["author", "tags", "comments"] });
    }
    if (step.kind !== "commit" && step.kind !== "outer") return change(step);
    const before = await stored(context);
    if (step.kind === "outer") {
      const undo = new Error("Undo");
      await context.db.transaction(async () => {
        for (const inner of step.steps) await run(inner);
        if (step.rollBack) throw undo;
      }).catch((error) => assert.equal(error, undo));
      if (step.rollBack) seen.rollbacks++, assert.deepEqual(await stored(context), before);
      return;
    }
    const entities = [
      ...expected.keys(),
      ...[...expected.keys()].flatMap((it) => it.comments),
      ...people,
      ...listed,
      ...attached,
    ];
    const memory = memoryOf(entities);
    const failed = failAt(context, step.failAt);
    const error = await unitOfWork.commit().catch((error) => error);
    if (!failed()) return assert.ifError(error), assert.deepEqual(await stored(context), wanted());
    seen.failures++;
    assert.match(error.message, /Injected/);
    assert.deepEqual([await stored(context), memoryOf(entities)], [before, memory]);
  }

  for (const step of [...steps, { kind: "commit", failAt: null } as const]) await run(step);
  context.spy.verbs();
  await unitOfWork.commit();
  assert.deepEqual(context.spy.verbs(), []);
  const loaded = await articles.getAll();
  assert.ok(loaded.length === expected.size && loaded.every((it) => expected.has(it as Whole)));
}

testModel("a graph", {
  async "is as before when any statement fails, and the retry is exact"(context) {
    const { r, spy, commit, assertIdle } = context;
    const [a, b, c] = await r.articles.getAll({
      with: ["author.articles", "tags.articles", "comments"],
    });
    const [cy, di, tag, comment] = [
      new User("Cy"),
      new User("Di"),
      new Tag("z"),
      new Comment("third"),
    ];
    const [profile, translation] = [new Profile("bio"), new Translation("de", "Hallo")];
    [cy.boss, di.boss, cy.profile, c.author as User] = [di, cy, profile, cy];
    const d = Object.assign(new Article("B", di), {
      comments: [comment, a.comments.pop()!],
      translations: [translation],
    });
    const orphan = a.comments.pop()!;
    r.articles.add(d);
    r.articles.delete(b);
    r.articles.attach(c, "tags", tag);
    const untagged = a.tags.shift()!;
    const entities = [
      a,
      b,
      c,
      d,
      a.author,
      cy,
      di,
      tag,
      ...d.comments,
      orphan,
      profile,
      translation,
      untagged,
      ...a.tags,
    ];
    const [before, memory] = [await stored(context), memoryOf(entities)];
    let longest: string[] = [];
    for (let position = 0; true; position++) {
      spy.log.length = 0;
      const failed = failAt(context, position);
      await commit().catch((error) => assert.match(error.message, /Injected/));
      // PostgreSQL's catalog is read only once.
      const log = spy.log.filter((sql) => !sql.includes("pg_attribute"));
      if (!failed()) {
        assert.deepEqual(log, longest);
        break;
      }
      longest = log;
      assert.deepEqual([await stored(context), memoryOf(entities)], [before, memory]);
    }
    assert.deepEqual(await stored(context), [["A Ann", "B Di", "C Cy"], ["A y", "C z"], [
      "B second",
      "B third",
    ], ["Cy Di", "Di Cy"]]);
    await assertIdle();
  },

  async "holds what the model says after random work with random failures"(context) {
    const seen = { failures: 0, rollbacks: 0 };
    const numRuns = context.engine === "sqlite" ? 60 : 10;
    await fc.assert(fc.asyncProperty(program, (steps) => check(context, steps, seen)), {
      seed: 15,
      numRuns,
    });
    assert.ok(seen.failures > 3 && seen.rollbacks > 3, JSON.stringify(seen));
  },
});
