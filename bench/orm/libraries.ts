import { EntitySchema, MikroORM } from "@mikro-orm/postgresql";
import pg from "pg";
import { DataSource, EntitySchema as TypeOrmSchema } from "typeorm";
import type { IConnection } from "../../databases/mod.ts";
import { createUnitOfWork, Repository, TableDataMapper } from "../../orm/mod.ts";
import { type Library, type Person, personClass } from "./workload.ts";

const COLUMNS = ["id", "name", "email", "age", "score", "active", "joined", "bio"] as const;

/** Prepared statements, `unnest`, and rows as arrays. It is told what was edited. */
export async function rawDriver(url: string, stack: AsyncDisposableStack): Promise<Library> {
  const Person = personClass();
  const client = new pg.Client(url);
  await client.connect();
  stack.defer(() => client.end());
  async function inTransaction(name: string, text: string, values: unknown[]) {
    await client.query("BEGIN");
    const { rows } = await client.query({ name, text, values, rowMode: "array" });
    await client.query("COMMIT");
    return rows;
  }
  const session = {
    async insert(people: Person[]) {
      const rows = await inTransaction(
        "insert",
        `INSERT INTO people (name, email, age, score, active, joined, bio)
          SELECT unnest($1::text[]), unnest($2::text[]), unnest($3::int[]), unnest($4::float8[]),
            unnest($5::bool[]), unnest($6::timestamptz[]), unnest($7::text[]) RETURNING id`,
        [
          people.map((it) => it.name),
          people.map((it) => it.email),
          people.map((it) => it.age),
          people.map((it) => it.score),
          people.map((it) => it.active),
          people.map((it) => it.joined.toISOString()),
          people.map((it) => it.bio),
        ],
      );
      people.forEach((person, index) => person.id = rows[index][0]);
    },
    async load() {
      const text = "SELECT * FROM people ORDER BY id";
      const { rows } = await client.query({ name: "load", text, rowMode: "array" });
      return rows.map((r: never[]) => new Person(r[0], r[1], r[2], r[3], r[4], r[5], r[6], r[7]));
    },
    save: (edited: Person[]) =>
      inTransaction(
        "update",
        `UPDATE people SET name = given.name, age = given.age
          FROM (SELECT unnest($1::int[]) id, unnest($2::text[]) AS name, unnest($3::int[]) age) given
          WHERE people.id = given.id`,
        [edited.map((it) => it.id), edited.map((it) => it.name), edited.map((it) => it.age)],
      ),
  };
  return { name: "pg by hand", Person, open: () => session };
}

/** The floor for an idle commit and for memory: an identity map, snapshots and a diff by hand. */
export function trackedByHand({ Person, open }: Library): Library {
  return {
    name: "tracking by hand",
    Person,
    open() {
      const session = open();
      const byId = new Map<number, Person>();
      let people: Person[] = [];
      let snapshots: (Omit<Person, "joined"> & { joined: number })[] = [];
      return {
        insert: session.insert,
        async load() {
          people = await session.load();
          for (const person of people) byId.set(person.id!, person);
          snapshots = people.map(({ id, name, email, age, score, active, joined, bio }) => (
            { id, name, email, age, score, active, joined: joined.getTime(), bio }
          ));
          return people;
        },
        async save() {
          const edited = [];
          for (let index = 0; index < people.length; index++) {
            const now = people[index];
            const was = snapshots[index];
            const same = now.id === was.id && now.name === was.name && now.email === was.email &&
              now.age === was.age && now.score === was.score && now.active === was.active &&
              now.joined.getTime() === was.joined && now.bio === was.bio;
            if (!same) edited.push(now);
          }
          if (edited.length > 0) await session.save(edited);
        },
      };
    },
  };
}

export function opulent(db: IConnection, style: "toRow" | "columns"): Library {
  const Person = personClass();
  const mapper = new TableDataMapper<Person>(
    db,
    style === "columns" ? { table: "people", entity: Person, columns: COLUMNS } : {
      table: "people",
      toRow: ({ id, name, email, age, score, active, joined, bio }) => (
        { id, name, email, age, score, active, joined, bio }
      ),
      fromRow: (r) => new Person(r.id, r.name, r.email, r.age, r.score, r.active, r.joined, r.bio),
    },
  );
  return {
    name: `Opulent (${style})`,
    Person,
    open() {
      const unitOfWork = createUnitOfWork(db);
      const repository = new Repository(Person, mapper, unitOfWork);
      return {
        insert(people) {
          for (const person of people) repository.add(person);
          return unitOfWork.commit();
        },
        load: () => repository.getAll(),
        save: () => unitOfWork.commit(),
      };
    },
  };
}

export async function mikroOrm(url: string, stack: AsyncDisposableStack): Promise<Library> {
  const Person = personClass();
  const schema = new EntitySchema<Person>({
    class: Person,
    tableName: "people",
    properties: {
      id: { type: "integer", primary: true },
      name: { type: "text" },
      email: { type: "text" },
      age: { type: "integer" },
      score: { type: "double" },
      active: { type: "boolean" },
      joined: { type: "datetime" },
      bio: { type: "text" },
    },
  });
  const orm = await MikroORM.init({ clientUrl: url, entities: [schema] });
  stack.defer(() => orm.close());
  return {
    name: "MikroORM",
    Person,
    open() {
      const manager = orm.em.fork();
      return {
        insert: (people) => manager.persist(people).flush(),
        load: () => manager.findAll(schema, { orderBy: { id: "asc" } }),
        save: () => manager.flush(),
      };
    },
  };
}

/** It tracks nothing, so it is told what was edited. */
export async function typeOrm(url: string, stack: AsyncDisposableStack): Promise<Library> {
  const Person = personClass();
  const schema = new TypeOrmSchema<Person>({
    name: "Person",
    target: Person,
    tableName: "people",
    columns: {
      id: { type: "integer", primary: true, generated: true },
      name: { type: "text" },
      email: { type: "text" },
      age: { type: "integer" },
      score: { type: "double precision" },
      active: { type: "boolean" },
      joined: { type: "timestamptz" },
      bio: { type: "text" },
    },
  });
  const source = await new DataSource({ type: "postgres", url, entities: [schema] }).initialize();
  stack.defer(() => source.destroy());
  const repository = source.getRepository(schema);
  const session = {
    insert: (people: Person[]) => repository.save(people, { chunk: 1000 }),
    load: () => repository.find({ order: { id: "ASC" } }),
    save: (edited: Person[]) => repository.save(edited),
  };
  return { name: "TypeORM", Person, open: () => session };
}
