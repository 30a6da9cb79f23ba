// How the time of each call on a unit of work, and its heap, grow from 3,000 entities to
// 30,000. Usage: deno task bench:growth [sqlite] [postgresql] [mysql]
import { connect, type DialectName, type IConnection } from "../mod.ts";
import { scratchDatabase } from "../tests/support/engines.ts";
import { duration, median } from "./compare.ts";
import {
  model,
  openHelpDesk,
  Project,
  rolledBack,
  Ticket,
  ticketOf,
  times,
} from "./features/help_desk.ts";

declare function gc(): void;

const SIZES = [3000, 30_000];
const ROUNDS = 5;

type Repositories = ReturnType<typeof model.open>;
/** Makes one call for each of the tracked tickets, or one for all. A commit follows. */
type Job = (repositories: Repositories, all: Ticket[]) => unknown;

const each = (call: (repositories: Repositories, ticket: Ticket) => unknown): Job => {
  return async (repositories, all) => {
    for (const ticket of all) await call(repositories, ticket);
  };
};
const newTicket = (n: number) => Object.assign(new Ticket(), ticketOf(n));

const JOBS: Record<string, Job> = {
  "An idle commit": () => {},
  "getAll": ({ tickets }) => tickets.getAll(),
  "getById": each(({ tickets }, { id }) => tickets.getById(id)),
  "findByIds": ({ tickets }, all) => tickets.findByIds(all.map(({ id }) => id)),
  "load": ({ tickets }, all) => tickets.load(all, ["project.tickets", "labels"]),
  "matching": ({ tickets }, all) => tickets.matching(all, { votes: 1 }),
  "refresh": each(({ tickets }, ticket) => tickets.refresh(ticket)),
  "Edit": each((_, ticket) => ticket.votes += ticket.id),
  "increment": each(({ tickets }, ticket) => tickets.increment(ticket, "votes", ticket.id)),
  "add": each(({ tickets }, { id, projectId }) =>
    tickets.add(Object.assign(newTicket(id), { projectId }))
  ),
  "add, in one list": ({ projects }, all) =>
    projects.add(
      Object.assign(new Project(), { name: "New", tickets: times(all.length, newTicket) }),
    ),
  "Move to one parent": async ({ tickets }, all) => {
    await tickets.load(all, ["project.tickets"]);
    for (const ticket of all) ticket.project = all[0].project;
  },
  "attach": each(async ({ tickets, labels }, ticket) =>
    tickets.attach(ticket, "labels", await labels.getById(1))
  ),
  "delete": each(({ tickets }, ticket) => tickets.delete(ticket)),
  "updateBy": ({ tickets }) => tickets.updateBy({ votes: [1, 2, 3] }, { votes: 9 }),
  "deleteBy": ({ tickets }) => tickets.deleteBy({ votes: [1, 2, 3] }),
  "detach": each(({ unitOfWork }, ticket) => unitOfWork.detach(ticket)),
  "hasUnsavedWork": ({ unitOfWork }) => unitOfWork.hasUnsavedWork(),
  "dispose": ({ unitOfWork }) => unitOfWork.dispose(),
};

const heap = () => (gc(), Deno.memoryUsage().heapUsed);

/** Loads a team's tickets and does a job on them, in a transaction that is rolled back. */
function sample(db: IConnection, job: Job, tenant: number) {
  const before = heap();
  return rolledBack(db, async () => {
    const repositories = model.open(db, { tenant });
    const all = await repositories.tickets.getAll();
    gc();
    const start = performance.now();
    await job(repositories, all);
    await repositories.unitOfWork.commit();
    return { time: performance.now() - start, bytes: heap() - before };
  });
}

for (const engine of Deno.args.length > 0 ? Deno.args : ["sqlite"]) {
  await using scratch = await scratchDatabase(engine as DialectName);
  await using db = await connect(scratch.url);
  await openHelpDesk(db, SIZES);
  console.log(`\n${engine.padEnd(24)}       3,000      30,000   time   heap`);
  for (const [name, job] of Object.entries(JOBS)) {
    const [small, large] = await Array.fromAsync(SIZES, async (size) => {
      const samples = await Array.fromAsync({ length: ROUNDS }, () => sample(db, job, size));
      return {
        time: median(samples.map((it) => it.time)),
        bytes: median(samples.map((it) => it.bytes)),
      };
    });
    const costs = [small, large].map(({ time }) => duration(time).padStart(12));
    const ratios = [large.time / small.time, large.bytes / small.bytes];
    const cells = ratios.map((ratio) => ratio.toFixed(1).padStart(7));
    console.log(`  ${name.padEnd(22)}${costs.join("")}${cells.join("")}`);
  }
}
