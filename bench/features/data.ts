// The model's features, all under a tenant, beside SQL text on the same connection.
import { connect, type DialectName, type IConnection, queriesFor, type Row } from "../../mod.ts";
import { scratchDatabase } from "../../tests/support/engines.ts";
import { compareSizes } from "../compare.ts";
import {
  model,
  openHelpDesk,
  Project,
  rolledBack,
  schema,
  Ticket,
  ticketOf,
  times,
} from "./help_desk.ts";

const SIZES = [10, 5000];
const OWN_PROJECTS = "SELECT id FROM projects WHERE team_id = ?";
const OWN_TICKETS = `SELECT * FROM tickets WHERE project_id IN (${OWN_PROJECTS})`;

/** Does a job for the team that has `size` tickets, and gives a number that both ways agree on. */
type Job = (size: number) => Promise<number>;

const marks = (count: number, mark = "?") => `${mark},`.repeat(count).slice(0, -1);
const idsOf = (rows: Row[]) => rows.map(({ id }) => id);
const sum = (numbers: unknown[]) => numbers.reduce((total: number, n) => total + Number(n), 0);

function reads(db: IConnection): Record<string, [byHand: Job, ours: Job]> {
  const open = (tenant: number) => model.open(db, { tenant });
  return {
    "Read a tenant's rows": [
      async (size) => (await db.query(`${OWN_TICKETS} ORDER BY id`, [size])).length,
      async (size) => (await open(size).tickets.getAll()).length,
    ],
    "Stream": [async (size) => {
      let votes = 0;
      for await (const row of db.stream(`${OWN_TICKETS} ORDER BY id`, [size])) {
        votes += row.votes as number;
      }
      return votes;
    }, async (size) => {
      let votes = 0;
      for await (const ticket of open(size).tickets.stream()) votes += ticket.votes;
      return votes;
    }],
    "Five pages by cursor": [async (size) => {
      const page = `${OWN_TICKETS} AND id > ? ORDER BY id LIMIT ${size / 5 + 1}`;
      let last = 0;
      for (let n = 0; n < 5; n++) {
        last = (await db.query(page, [size, last]))[size / 5 - 1].id as number;
      }
      return last;
    }, async (size) => {
      let [after, last] = [null as string | null, 0];
      do {
        const page = await open(size).tickets.paginateByCursor({}, { pageSize: size / 5, after });
        [after, last] = [page.next, page.items.at(-1)!.id];
      } while (after);
      return last;
    }],
    "Filtered relation": [async (size) => {
      const projects = await db.query(
        "SELECT * FROM projects WHERE team_id = ? AND deleted_at IS NULL ORDER BY id",
        [size],
      );
      const top = await db.query(
        `SELECT * FROM (SELECT tickets.*,
            row_number() OVER (PARTITION BY project_id ORDER BY votes DESC, id DESC) AS place
          FROM tickets WHERE project_id IN (${marks(projects.length)})) ranked WHERE place <= 3`,
        idsOf(projects),
      );
      return sum([...Map.groupBy(top, (row) => row.project_id).values()].flatMap(idsOf));
    }, async (size) => {
      const tickets = { orderBy: { votes: "desc" }, limit: 3 } as const;
      const projects = await open(size).projects.getAll({ with: { tickets } });
      return sum(projects.flatMap(({ tickets }) => tickets.map(({ id }) => id)));
    }],
    "Many to many": [async (size) => {
      const tickets = await db.query(`${OWN_TICKETS} ORDER BY id`, [size]);
      const labels = await db.query(
        `SELECT labels.*, ticket_id FROM labels JOIN ticket_labels ON label_id = id
          WHERE ticket_id IN (${marks(tickets.length)}) ORDER BY id`,
        idsOf(tickets),
      );
      const byTicket = Map.groupBy(labels, (row) => row.ticket_id);
      return sum(tickets.map(({ id }) => byTicket.get(id)!.length));
    }, async (size) => {
      const tickets = await open(size).tickets.getAll({ with: ["labels"] });
      return sum(tickets.map(({ labels }) => labels.length));
    }],
  };
}

function writes(db: IConnection): Record<string, [byHand: Job, ours: Job]> {
  const queries = queriesFor(schema);
  const insertTickets = (size: number, projectOf: (n: number) => unknown) =>
    db.execute(
      `INSERT INTO tickets (project_id, title, votes, opened_at) VALUES ${
        marks(size, "(?,?,?,?)")
      }`,
      times(size, (n) => [projectOf(n), ...Object.values(ticketOf(n))]).flat(),
    );
  /** Reads the team's tickets, and then runs a statement on their ids. */
  const onTickets = (statement: string): Job => async (size) => {
    const ids = idsOf(await db.query(`${OWN_TICKETS} ORDER BY id`, [size]));
    return (await db.execute(`${statement} WHERE id IN (${marks(size)})`, ids)).affectedRows;
  };
  const onEntities =
    (change: (ticket: Ticket, tickets: ReturnType<typeof model.open>["tickets"]) => void): Job =>
    async (tenant) => {
      const { tickets, unitOfWork } = model.open(db, { tenant });
      const all = await tickets.getAll();
      for (const ticket of all) change(ticket, tickets);
      await unitOfWork.commit();
      return all.length;
    };
  return {
    "Insert a graph": [async (size) => {
      const names = times(size / 10, (n) => `New ${n}`);
      await db.execute(
        `INSERT INTO projects (team_id, name) VALUES ${marks(size / 10, "(1,?)")}`,
        names,
      );
      const ids = idsOf(await db.query(OWN_PROJECTS, [1]));
      return (await insertTickets(size, (n) => ids[Math.floor((n - 1) / 10)])).affectedRows;
    }, async (size) => {
      const { projects, unitOfWork } = model.open(db, { tenant: 1 });
      for (let n = 0; n < size / 10; n++) {
        const tickets = times(10, (at) => Object.assign(new Ticket(), ticketOf(n * 10 + at)));
        projects.add(Object.assign(new Project(), { name: `New ${n}`, tickets }));
      }
      await unitOfWork.commit();
      return size;
    }],
    "Insert by a typed query": [
      async (size) => (await insertTickets(size, () => 1)).affectedRows,
      async (size) => {
        const rows = times(size, ticketOf).map(({ title, votes, openedAt }) => (
          { project_id: 1, title, votes, opened_at: openedAt }
        ));
        return (await db.execute(queries.insert("tickets", rows))).affectedRows;
      },
    ],
    "Read and edit": [
      onTickets("UPDATE tickets SET votes = 99"),
      onEntities((ticket) => ticket.votes = 99),
    ],
    "Read and increment": [
      onTickets("UPDATE tickets SET votes = votes + 1"),
      onEntities((ticket, tickets) => tickets.increment(ticket, "votes")),
    ],
    "Read and delete": [
      onTickets("DELETE FROM tickets"),
      onEntities((ticket, tickets) => tickets.delete(ticket)),
    ],
    "updateBy": [
      async (size) => {
        const sql =
          `UPDATE tickets SET votes = 99 WHERE votes = 1 AND project_id IN (${OWN_PROJECTS})`;
        return (await db.execute(sql, [size])).affectedRows;
      },
      (tenant) => model.open(db, { tenant }).tickets.updateBy({ votes: 1 }, { votes: 99 }),
    ],
  };
}

export async function timeData(engine: DialectName): Promise<void> {
  await using scratch = await scratchDatabase(engine);
  await using db = await connect(scratch.url);
  await openHelpDesk(db, SIZES);
  const undoing = (job: Job): Job => (size) => rolledBack(db, () => job(size));
  const undone = Object.entries(writes(db)).map(([name, jobs]) => [name, jobs.map(undoing)]);
  await compareSizes(engine, SIZES, { ...reads(db), ...Object.fromEntries(undone) });
}
