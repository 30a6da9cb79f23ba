import assert from "node:assert/strict";
import pg from "pg";
import type { IConnection } from "../../databases/mod.ts";
import { createUnitOfWork, Repository, TableDataMapper } from "../../orm/mod.ts";
import { compare } from "../compare.ts";

const COUNT = 20_000;

class Score {
  id?: number;
  constructor(public name: string, public points: number) {}
}

/** With three columns the server has little to do, so the cost of each entity shows. */
export async function raceNarrowInsert(db: IConnection, url: string): Promise<void> {
  await db.execute(`CREATE TABLE scores (id serial PRIMARY KEY, name text NOT NULL,
    points integer NOT NULL) WITH (autovacuum_enabled = false)`);
  await using stack = new AsyncDisposableStack();
  const client = stack.adopt(new pg.Client(url), (client) => client.end());
  await client.connect();
  const columns = ["id", "name", "points"] as const;
  const mapper = new TableDataMapper(db, { table: "scores", entity: Score, columns });

  const ways = {
    async "pg by hand"(scores: Score[]) {
      await client.query("BEGIN");
      const { rows } = await client.query({
        name: "narrow",
        text: `INSERT INTO scores (name, points)
          SELECT unnest($1::text[]), unnest($2::int[]) RETURNING id`,
        values: [scores.map(({ name }) => name), scores.map(({ points }) => points)],
        rowMode: "array",
      });
      await client.query("COMMIT");
      scores.forEach((score, index) => score.id = rows[index][0]);
    },
    async Opulent(scores: Score[]) {
      const unitOfWork = createUnitOfWork(db);
      const repository = new Repository(Score, mapper, unitOfWork);
      for (const score of scores) repository.add(score);
      await unitOfWork.commit();
    },
  };
  const contenders = Object.entries(ways).map(([name, insert]) => {
    let scores: Score[] = [];
    const setUp = async () => {
      if (scores.length > 0) assert.equal(scores.at(-1)!.id, COUNT, name);
      await db.execute("TRUNCATE scores RESTART IDENTITY");
      scores = Array.from({ length: COUNT }, (_, n) => new Score(`Player ${n}`, n % 1000));
    };
    return { name, setUp, run: () => insert(scores) };
  });
  await compare("Insert 20,000 of three columns", contenders, { rounds: 31, times: 1 });
}
