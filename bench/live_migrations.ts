// The longest wait of an app's query while online migrations change a table of 1,000,000 rows.
// It makes a scratch database on each server in TEST_POSTGRES_URL and TEST_MYSQL_URL.
import { setTimeout as delay } from "node:timers/promises";
import { createScratchDatabase } from "../migrations/checking/scratch_database.ts";
import { connect, type IConnection, Migration, Migrator, type TableEditor } from "../mod.ts";

const ROWS = 1_000_000;
const CLIENTS = 4;

const CHANGES: Record<string, (t: TableEditor) => void> = {
  column: (t) => t.addColumn("views", t.integer().default(0)),
  index: (t) => t.addIndex("title"),
  check: (t) => t.addCheck("positive", "score >= 0"),
  "foreign key": (t) => t.addForeignKey("user_id", "users"),
};

async function fill(db: IConnection): Promise<void> {
  const thousand = Array.from({ length: 1000 }, (_, index) => `(${index})`);
  await db.execute(`CREATE TABLE users (id int PRIMARY KEY); INSERT INTO users VALUES ${thousand};
    CREATE TABLE posts (id int PRIMARY KEY, user_id int, title varchar(40), score int);
    INSERT INTO posts SELECT a.id * 1000 + b.id, b.id, concat('Post ', b.id, ' ', a.id), 0
    FROM users a, users b ORDER BY 1`);
}

/** The longest that a read or a write takes during some work. */
async function longestWait(app: IConnection, work: () => Promise<unknown>): Promise<number> {
  let [longest, isDone] = [0, false];
  const clients = Array.from({ length: CLIENTS }, async (_, client) => {
    const sql = client % 2
      ? "SELECT title FROM posts WHERE id = ?"
      : "UPDATE posts SET score = score + 1 WHERE id = ?";
    while (!isDone) {
      const start = performance.now();
      await app.query(sql, [Math.floor(Math.random() * ROWS)]);
      longest = Math.max(longest, performance.now() - start);
      await delay(10);
    }
  });
  await work().finally(() => isDone = true);
  await Promise.all(clients);
  return Math.round(longest);
}

function migrate(db: IConnection, name: string, online: boolean): Promise<unknown> {
  class Change extends Migration {
    static id = name;
    static online = online;
    static getCreationDate = () => new Date(0);
    up = () => this.schema.alterTable("posts", CHANGES[name]);
  }
  return new Migrator([Change], db).runMigrations();
}

for (const variable of ["TEST_POSTGRES_URL", "TEST_MYSQL_URL"]) {
  const server = Deno.env.get(variable);
  for (const online of server ? [false, true] : []) {
    await using scratch = await createScratchDatabase(server);
    await using db = await connect(scratch.url);
    await using app = await connect(scratch.url);
    await fill(db);
    await longestWait(app, () => delay(2000));
    const waits: Record<string, number | string> = {
      idle: await longestWait(app, () => delay(2000)),
    };
    for (const name of Object.keys(CHANGES)) {
      waits[name] = await longestWait(app, () => migrate(db, name, online))
        .catch((error) =>
          /cannot be done online/.test(error.message) ? "refused" : Promise.reject(error)
        );
    }
    console.log(db.dialect.title, online ? "online" : "plain", waits);
  }
}
