import assert from "node:assert/strict";
import { UniqueViolationException } from "../../../databases/mod.ts";
import { belongsTo, defineModel, hasMany, manyToMany } from "../../../orm/mod.ts";
import { testEngines } from "../../support/engines.ts";
import { Article, model, testModel, User, WRITTEN } from "./support.ts";

const integer = { type: "integer" } as const;
const optional = { type: "integer", nullable: true } as const;

testEngines("a reference never changes a column that has another job", async ({ db }) => {
  await db.execute(`
    CREATE TABLE orgs (id integer PRIMARY KEY); INSERT INTO orgs VALUES (1), (2);
    CREATE TABLE teams (org integer, id integer, PRIMARY KEY (org, id));
    CREATE TABLE people (id integer PRIMARY KEY, org integer NOT NULL, UNIQUE (org, id));
    CREATE TABLE jobs (id integer PRIMARY KEY, org integer, team_id integer, person_id integer,
      FOREIGN KEY (org, team_id) REFERENCES teams (org, id),
      FOREIGN KEY (org, person_id) REFERENCES people (org, id));
    INSERT INTO teams VALUES (1, 1), (2, 2); INSERT INTO people VALUES (1, 1), (2, 2)`);
  class Team {
    org!: number;
    id!: number;
  }
  class Person extends Team {}
  class Org {
    id!: number;
  }
  class Job {
    owner?: Org | null;
    id = 1;
    org!: number | null;
    team?: Team | null;
    person?: Person | null;
  }
  const columns = { org: integer, id: integer };
  const { orgs, teams, people, jobs, unitOfWork } = defineModel({
    tables: {
      orgs: { columns: { id: integer }, key: ["id"] },
      teams: { columns, key: ["org", "id"] },
      people: { columns, key: ["id"], unique: [["org", "id"]] },
      jobs: {
        columns: { id: integer, org: optional, team_id: optional, person_id: optional },
        key: ["id"],
        foreignKeys: [
          { columns: ["org"], table: "orgs", references: ["id"] },
          { columns: ["org", "team_id"], table: "teams", references: ["org", "id"] },
          { columns: ["org", "person_id"], table: "people", references: ["org", "id"] },
        ],
      },
    },
  }, {
    teams: { entity: Team },
    people: { entity: Person },
    orgs: { entity: Org },
    jobs: {
      entity: Job,
      relations: {
        owner: belongsTo("orgs"),
        team: belongsTo("teams"),
        person: belongsTo("people"),
      },
    },
  }).open(db);
  const [[ours, theirs], [ann, bob]] = [await teams.getAll(), await people.getAll()];
  const stored = async () => {
    await unitOfWork.commit();
    return Object.values((await db.query("SELECT org, team_id, person_id FROM jobs"))[0]);
  };
  const job: Job = Object.assign(new Job(), { team: ours, person: bob });
  jobs.add(job);
  await assert.rejects(stored(), /assign to "org"/);
  job.person = ann;
  assert.deepEqual(await stored(), [1, 1, 1]);
  job.team = null;
  assert.deepEqual(await stored(), [1, null, 1]);
  job.owner = null;
  await assert.rejects(stored(), /other keys share its column/);
  for (
    const edit of [{ owner: await orgs.getById(2) }, { owner: undefined, person: bob }, {
      person: null,
      team: theirs,
    }]
  ) {
    Object.assign(job, edit);
    await assert.rejects(stored(), /assign to "org"/);
  }
  job.org = 2;
  assert.deepEqual(await stored(), [2, 2, null]);
});

testEngines("a link is refused if its ends differ in a column that they share", async ({ db }) => {
  await db.execute(`CREATE TABLE teams (org integer, id integer, PRIMARY KEY (org, id));
    CREATE TABLE rivals (org integer, one integer, other integer);
    INSERT INTO teams VALUES (1, 1), (1, 2), (2, 2)`);
  class Team {
    org!: number;
    id!: number;
    rivals?: Team[];
  }
  const toTeam = <const Column extends string>(column: Column) =>
    ({ columns: ["org", column], table: "teams", references: ["org", "id"] }) as const;
  const { teams, unitOfWork } = defineModel({
    tables: {
      teams: { columns: { org: integer, id: integer }, key: ["org", "id"] },
      rivals: {
        columns: { org: integer, one: integer, other: integer },
        foreignKeys: [toTeam("one"), toTeam("other")],
      },
    },
  }, {
    teams: {
      entity: Team,
      relations: { rivals: manyToMany("teams", "rivals", { column: "one" }) },
    },
  }).open(db);
  const [team, near, far] = await teams.getAll({ with: ["rivals"] });
  team.rivals = [far];
  await assert.rejects(unitOfWork.commit(), /they differ in "org"/);
  team.rivals = [near];
  await unitOfWork.commit();
  assert.deepEqual(await db.query("SELECT * FROM rivals"), [{ org: 1, one: 1, other: 2 }]);
}, ["sqlite"]);

testEngines("a cascade is followed through rows and tables that are not loaded", async ({ db }) => {
  const below = (table: string, action: string) =>
    `id integer PRIMARY KEY, up integer, FOREIGN KEY (up) REFERENCES ${table} (id) ON DELETE ${action}`;
  await db.execute(`CREATE TABLE roots (id integer PRIMARY KEY);
    CREATE TABLE stems (${below("roots", "CASCADE")});
    CREATE TABLE leaves (${below("stems", "CASCADE")});
    CREATE TABLE birds (${below("stems", "SET NULL")});
    INSERT INTO roots VALUES (1), (2); INSERT INTO stems VALUES (1, 1), (2, 2);
    INSERT INTO leaves VALUES (1, 1), (2, 2), (3, 1); INSERT INTO birds VALUES (1, 1)`);
  const under = <const Action extends "cascade" | "set null">(table: string, onDelete: Action) =>
    ({
      columns: { id: integer, up: optional },
      key: ["id"],
      foreignKeys: [{ columns: ["up"], table, references: ["id"], onDelete }],
    }) as const;
  class Root {
    id!: number;
  }
  class Leaf {
    id!: number;
    up!: number | null;
  }
  class Bird extends Leaf {}
  const { roots, leaves, birds, unitOfWork } = defineModel({
    tables: {
      roots: { columns: { id: integer }, key: ["id"] },
      stems: under("roots", "cascade"),
      leaves: under("stems", "cascade"),
      birds: under("stems", "set null"),
    },
  }, { roots: { entity: Root }, leaves: { entity: Leaf }, birds: { entity: Bird } }).open(db);
  const [[fallen, kept, moved], [bird]] = [await leaves.getAll(), await birds.getAll()];
  roots.delete(await roots.getById(1));
  moved.up = 2;
  const undone = db.transaction(() => unitOfWork.commit().then(() => Promise.reject(new Error())));
  await assert.rejects(undone);
  assert.deepEqual([await leaves.findById(1) === fallen, bird.up], [true, 1]);
  await unitOfWork.commit();
  assert.deepEqual([await leaves.findByIds([1, 2, 3]), bird.up], [[kept, moved], null]);
  assert.equal(unitOfWork.hasUnsavedWork(), false);
});

testEngines(
  "children whose key is spelled unlike their parent's are saved",
  async ({ db, engine }) => {
    const text = engine === "sqlite"
      ? "text COLLATE NOCASE"
      : "varchar(9) COLLATE utf8mb4_unicode_ci";
    await db.execute(`CREATE TABLE shops (code ${text} PRIMARY KEY);
    CREATE TABLE wares (id integer PRIMARY KEY, code ${text} NOT NULL,
      FOREIGN KEY (code) REFERENCES shops (code));
    INSERT INTO shops VALUES ('ABC'), ('XYZ'); INSERT INTO wares VALUES (1, 'abc'), (2, 'abc')`);
    class Ware {
      id!: number;
      code!: string;
    }
    class Shop {
      code!: string;
      wares?: Ware[];
    }
    const code = { type: "string" } as const;
    const { shops, unitOfWork } = defineModel({
      tables: {
        shops: { columns: { code }, key: ["code"] },
        wares: {
          columns: { id: integer, code },
          key: ["id"],
          foreignKeys: [{ columns: ["code"], table: "shops", references: ["code"] }],
        },
      },
    }, {
      shops: { entity: Shop, relations: { wares: hasMany("wares", { onRemove: "delete" }) } },
      wares: { entity: Ware },
    }).open(db);
    const [abc, xyz] = await shops.getAll({ with: ["wares"] });
    abc.wares.pop();
    abc.wares[0].code = "XYZ";
    await unitOfWork.commit();
    assert.deepEqual(await db.query("SELECT * FROM wares"), [{ id: 1, code: "XYZ" }]);
    assert.deepEqual([abc.wares.length, xyz.wares.length], [0, 1]);
  },
  ["sqlite", "mysql"],
);

testModel("a commit", {
  async "only refers to an entity of another unit of work"({ r, db, commit, rows }) {
    const other = model.open(db);
    const cy = new User("Cy");
    other.users.add(cy);
    await other.unitOfWork.commit();
    other.unitOfWork.dispose();
    const article = new Article("D", cy);
    r.articles.add(article);
    await commit();
    assert.equal((await rows(WRITTEN)).at(-1), "D Cy");

    await db.execute("DELETE FROM articles WHERE title = 'D'; DELETE FROM users WHERE name = 'Cy'");
    r.articles.add(new Article("E", cy));
    await assert.rejects(commit(), /foreign key/i);
    r.users.add(cy);
    await assert.rejects(commit(), /it has a row already/);
    assert.deepEqual(await rows("SELECT name FROM users"), ["Ann", "Bob"]);
  },

  async "keeps the stored value of a property that is set to undefined"(
    { article, commit, rows, assertIdle },
  ) {
    const [a, b] = [await article("A"), await article("B")];
    Object.assign(a, { title: "Z", rating: undefined, authorId: undefined });
    Object.assign(b, { rating: undefined });
    await commit();
    assert.deepEqual(await rows("SELECT title, rating, version FROM articles"), [
      "B 3 1",
      "C  1",
      "Z 5 2",
    ]);
    assert.deepEqual([a.rating, b.rating, a.authorId], [5, 3, b.authorId]);
    await assertIdle();
  },

  async "names the unique value that a replaced parent and its heir both need"({ r, commit }) {
    const old = await r.articles.getOneBy({ title: "A" }, { with: ["author", "comments"] });
    r.articles.delete(old);
    r.articles.add(Object.assign(new Article("A", old.author), { comments: [...old.comments] }));
    await assert.rejects(commit(), ({ cause }) => cause instanceof UniqueViolationException);
  },

  async "locks a row that it edits before it inserts that row's children"({ db }) {
    const commits = Array.from({ length: 12 }, async (_, index) => {
      const { users, articles, unitOfWork } = model.open(db);
      const [ann, bob] = await users.getAll();
      for (const user of index % 2 ? [ann, bob] : [bob, ann]) {
        articles.add(new Article(`${user.id} ${index}`, user));
        user.name = `${user.id} ${index}`;
      }
      await unitOfWork.commit();
    });
    const outcomes = await Promise.allSettled(commits);
    assert.deepEqual(outcomes.filter(({ status }) => status === "rejected"), []);
  },

  async "locks in order the parent that it edits and the one that gets a child"({ db }) {
    const commits = Array.from({ length: 20 }, async (_, index) => {
      const { users, articles, unitOfWork } = model.open(db);
      const both = await users.getAll();
      both[index % 2].name = `name ${index}`;
      articles.add(new Article(`title ${index}`, both[1 - index % 2]));
      await unitOfWork.commit();
    });
    const outcomes = await Promise.allSettled(commits);
    assert.deepEqual(outcomes.filter(({ status }) => status === "rejected"), []);
  },

  async "inserts any number of cycles with one insert and one update"({ r, spy, commit, rows }) {
    const ring = Array.from({ length: 100 }, (_, index) => new User(`u${index}`));
    ring.forEach((user, index) => user.boss = ring.at(index - 1));
    r.users.add(ring[0]);
    await commit();
    assert.deepEqual(spy.writes(), ["INSERT", "UPDATE"]);
    assert.deepEqual(await rows("SELECT count(DISTINCT boss_id) FROM users"), ["100"]);
  },

  async "is known to be due exactly while there is unsaved work"({ r, commit, tag }) {
    const a = await r.articles.getOneBy({ title: "A" }, { with: ["tags"] });
    const [x, user] = [await tag("x"), new User("Cy")];
    const edits = [
      () => a.rating = 1,
      () => a.tags.pop(),
      () => r.articles.detach(a, "tags", x),
      () => r.users.add(user),
      () => r.users.delete(user),
    ];
    for (const edit of edits) {
      assert.equal(r.unitOfWork.hasUnsavedWork(), false);
      edit();
      assert.equal(r.unitOfWork.hasUnsavedWork(), true);
      await commit();
    }
  },
});
