// Projects that belong to tenants, each with ten tickets, each of those with two labels.
import {
  belongsTo,
  defineModel,
  hasMany,
  type IConnection,
  manyToMany,
  QueryBuilder,
  SchemaBuilder,
} from "../../mod.ts";

export class Project {
  id!: number;
  name!: string;
  deletedAt: Date | null = null;
  tickets?: Ticket[];
}

export class Ticket {
  id!: number;
  projectId!: number;
  title!: string;
  votes!: number;
  openedAt!: Date;
  project?: Project;
  labels?: Label[];
}

export class Label {
  id!: number;
  name!: string;
}

const id = { type: "integer", autoIncrement: true } as const;
const [integer, name] = [{ type: "integer" }, { type: "string", length: 100 }] as const;
const to = <const Column extends string, const Table extends string>(own: Column, table: Table) =>
  ({ columns: [own], table, references: ["id"], onDelete: "cascade" }) as const;

export const schema = {
  tables: {
    projects: {
      columns: { id, team_id: integer, name, deleted_at: { type: "instant", nullable: true } },
      key: ["id"],
    },
    tickets: {
      columns: {
        id,
        project_id: integer,
        title: name,
        votes: integer,
        opened_at: { type: "instant" },
      },
      key: ["id"],
      foreignKeys: [to("project_id", "projects")],
    },
    labels: { columns: { id, name }, key: ["id"] },
    ticket_labels: {
      columns: { ticket_id: integer, label_id: integer },
      key: ["ticket_id", "label_id"],
      foreignKeys: [to("ticket_id", "tickets"), to("label_id", "labels")],
    },
  },
} as const;

export const model = defineModel(schema, {
  projects: {
    entity: Project,
    tenant: "teamId",
    softDelete: "deletedAt",
    relations: { tickets: hasMany("tickets") },
  },
  tickets: {
    entity: Ticket,
    tenant: "project",
    relations: { project: belongsTo("projects"), labels: manyToMany("labels", "ticket_labels") },
  },
  labels: { entity: Label },
});

export const times = <T>(length: number, make: (n: number) => T): T[] =>
  Array.from({ length }, (_, index) => make(index + 1));

export const ticketOf = (n: number) => ({
  title: `Ticket ${n}`,
  votes: n % 7,
  openedAt: new Date(1.7e12 + n * 3_600_123),
});

/** Makes the tables. A team's id is the number of its tickets. */
export async function openHelpDesk(db: IConnection, teams: number[]): Promise<void> {
  const tables = new SchemaBuilder(db);
  await tables.createTable("projects", (t) => ({
    id: t.id(),
    team_id: t.integer().index(),
    name: t.string(100),
    deleted_at: t.instant().nullable(),
  }));
  await tables.createTable("tickets", (t) => ({
    id: t.id(),
    project_id: t.references("projects", { onDelete: "cascade" }),
    title: t.string(100),
    votes: t.integer(),
    opened_at: t.instant(),
  }));
  await tables.createTable("labels", (t) => ({ id: t.id(), name: t.string(100) }));
  await tables.createTable("ticket_labels", (t) => ({
    ticket_id: t.references("tickets", { onDelete: "cascade" }),
    label_id: t.references("labels", { onDelete: "cascade" }),
  }), { key: ["ticket_id", "label_id"] });

  const insert = async (table: string, rows: object[]) => {
    while (rows.length > 0) {
      await db.execute(new QueryBuilder().insert(table, rows.splice(0, 5000)));
    }
  };
  const owners = teams.flatMap((team) => times(team / 10, () => team));
  const count = owners.length * 10;
  await insert("labels", times(20, (n) => ({ name: `Label ${n}` })));
  await insert("projects", owners.map((team_id, at) => ({ team_id, name: `Project ${at}` })));
  await insert(
    "tickets",
    times(count, (n) => {
      const { title, votes, openedAt } = ticketOf(n);
      return { project_id: Math.ceil(n / 10), title, votes, opened_at: openedAt };
    }),
  );
  for (const first of [1, 11]) {
    await insert(
      "ticket_labels",
      times(count, (n) => ({ ticket_id: n, label_id: first + n % 10 })),
    );
  }
  if (db.dialect.name === "postgresql") await db.execute("ANALYZE");
}

/** Does some work in a transaction that is rolled back, and gives its result. */
export async function rolledBack<T>(db: IConnection, work: () => Promise<T>): Promise<T> {
  const undo = new Error("Undo");
  let result!: T;
  await db.transaction(async () => {
    result = await work();
    throw undo;
  }).catch((error) => error === undo || Promise.reject(error));
  return result;
}
