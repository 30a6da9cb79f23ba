import type { IConnection } from "../../databases/mod.ts";
import {
  createUnitOfWork,
  type OrmRegistries,
  Repository,
  TableDataMapper,
} from "../../orm/mod.ts";
import { type EngineContext, ID_COLUMN } from "../support/engines.ts";

/** State behind `#private` fields, as in the manual. */
export class Post {
  #id: number | null;
  #title: string;

  constructor(id: number | null, title: string) {
    this.#id = id;
    this.#title = title;
  }

  getId = () => this.#id;
  getTitle = () => this.#title;

  setId(id: number | null): void {
    this.#id = id;
  }

  setTitle(title: string): void {
    this.#title = title;
  }
}

/** Public fields, a version, and a parent of the same class. */
export class Note {
  version = 1;

  constructor(
    public id: number | null,
    public name: string,
    public score = 0,
    public parentId: number | null = null,
  ) {}
}

export const postMapper = (db: IConnection) =>
  new TableDataMapper<Post>(db, {
    table: "posts",
    toRow: (post) => ({ id: post.getId(), title: post.getTitle() }),
    fromRow: (row) => new Post(row.id, row.title),
  });

export const noteMapper = (db: IConnection) =>
  new TableDataMapper(db, {
    table: "notes",
    entity: Note,
    columns: { id: "id", name: "name", score: "score", parentId: "parent_id", version: "version" },
    version: "version",
  });

/** A new unit of work with its repositories. */
export function open(db: IConnection, registries?: OrmRegistries) {
  const unitOfWork = createUnitOfWork(db, registries);
  return {
    unitOfWork,
    registry: unitOfWork.getEntityRegistry(),
    posts: new Repository(Post, postMapper(db), unitOfWork),
    notes: new Repository(Note, noteMapper(db), unitOfWork),
  };
}

/**
 * The real database, with a log of its statements and a hook that runs before each. The hook also
 * sees "COMMIT" before each transaction or savepoint ends, and may throw.
 */
export function watch(real: IConnection) {
  const spy = {
    log: [] as string[],
    before: (_sql: string): unknown => undefined,
    /** The first word of each statement since the last call. */
    verbs: () => spy.log.splice(0).map((sql) => sql.split(" ")[0]),
    /** The same, for the statements that write. */
    writes: () => spy.verbs().filter((verb) => verb !== "SELECT" && verb !== "COMMIT"),
  };
  const see = async (sql: unknown) => {
    spy.log.push(String(sql));
    await spy.before(String(sql));
  };
  const overrides: Partial<IConnection> = {
    query: (sql, values) => see(sql).then(() => real.query(sql, values)),
    execute: (sql, values) => see(sql).then(() => real.execute(sql, values)),
    transaction: (work, options) =>
      real.transaction(async (handle) => {
        const result = await work(handle);
        await see("COMMIT");
        return result;
      }, options),
  };
  const db = new Proxy(real, {
    get(target, key) {
      const member = Reflect.get(overrides, key) ?? Reflect.get(target, key);
      return typeof member === "function" ? member.bind(target) : member;
    },
  });
  return { db, spy };
}

/** Makes the tables, with the given post titles, and opens a unit of work on a watched connection. */
export async function setUp({ db: real, engine }: EngineContext, titles: string[] = []) {
  await real.execute(
    `CREATE TABLE posts (${ID_COLUMN[engine]}, title varchar(99) NOT NULL UNIQUE)`,
  );
  await real.execute(
    `CREATE TABLE notes (${ID_COLUMN[engine]}, name varchar(99) NOT NULL, score integer NOT NULL,
      parent_id integer, version integer NOT NULL, FOREIGN KEY (parent_id) REFERENCES notes (id))`,
  );
  for (const title of titles) await real.execute("INSERT INTO posts (title) VALUES (?)", [title]);
  const { db, spy } = watch(real);
  const column = async (sql: string) => (await real.query(sql)).map((row) => Object.values(row)[0]);
  return {
    ...open(db),
    db,
    spy,
    column,
    titles: () => column("SELECT title FROM posts ORDER BY id"),
  };
}

/** Holds the first statement that starts with some text, until `resume` is called. */
export function pauseAt(spy: ReturnType<typeof watch>["spy"], start: string) {
  const reached = Promise.withResolvers<void>();
  const resumed = Promise.withResolvers<void>();
  spy.before = (sql) => {
    if (!sql.startsWith(start)) return;
    spy.before = () => {};
    reached.resolve();
    return resumed.promise;
  };
  return { reached: reached.promise, resume: resumed.resolve, fail: resumed.reject };
}
