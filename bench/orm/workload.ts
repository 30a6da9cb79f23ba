/** The entity of every contender. Each gets a class of its own, because some patch theirs. */
export function personClass() {
  return class Person {
    constructor(
      public id: number | undefined,
      public name: string,
      public email: string,
      public age: number,
      public score: number,
      public active: boolean,
      public joined: Date,
      public bio: string,
    ) {}
  };
}

export type Person = InstanceType<ReturnType<typeof personClass>>;

export const CREATE_TABLE = `CREATE TABLE people (
  id serial PRIMARY KEY, name text NOT NULL, email text NOT NULL, age integer NOT NULL,
  score double precision NOT NULL, active boolean NOT NULL, joined timestamptz NOT NULL,
  bio text NOT NULL)`;

/** One unit of work, or what stands for it. */
export interface Session {
  /** Stores the people in one transaction, and gives each its id. */
  insert(people: Person[]): Promise<unknown>;
  load(): Promise<Person[]>;
  /** Stores the edits. Only a contender that tracks nothing may look at `edited`. */
  save(edited: Person[]): Promise<unknown>;
}

export interface Library {
  name: string;
  Person: ReturnType<typeof personClass>;
  open(): Session;
}

export function makePeople({ Person }: Library, count: number): Person[] {
  return Array.from({ length: count }, (_, n) =>
    new Person(
      undefined,
      `Person ${n}`,
      `person${n}@example.com`,
      20 + n % 50,
      n / 8,
      n % 2 === 0,
      new Date(1_700_000_000_000 + n * 1000),
      `Wrote ${n} posts about this and that`,
    ));
}

/** Edits two columns of every tenth person. */
export function edit(people: Person[]): Person[] {
  const edited = people.filter((_, index) => index % 10 === 0);
  for (const person of edited) {
    person.name += "!";
    person.age++;
  }
  return edited;
}
