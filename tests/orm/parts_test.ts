import assert from "node:assert/strict";
import * as opulent from "../../mod.ts";
import { testEngines } from "../support/engines.ts";
import { Note, noteMapper, open, setUp } from "./support.ts";

const { ChangeTracker, EntityRegistry, IdAccessorRegistry, Repository, UnitOfWork } = opulent;
const NOTES = "INSERT INTO notes VALUES (1, 'a', 0, NULL, 1), (2, 'b', 0, NULL, 1)";
const sameName = (a: Note, b: Note) => a.name === b.name;

testEngines("an override of registerEntity sees what is loaded", async (context) => {
  const { db } = await setUp(context);
  await db.execute(NOTES);
  const seen: object[] = [];
  class Watching extends EntityRegistry {
    override registerEntity<T extends object>(entity: T): T {
      seen.push(entity);
      return super.registerEntity(entity);
    }
  }
  const [ids, tracker] = [new IdAccessorRegistry(), new ChangeTracker()];
  const generators = new opulent.IdGeneratorRegistry();
  const work = new UnitOfWork(new Watching(ids, tracker), ids, generators, tracker, db);
  assert.deepEqual(await new Repository(Note, noteMapper(db), work).getAll(), seen);
  assert.throws(() => new EntityRegistry(ids, {} as never), /in place of ChangeTracker/);
}, ["sqlite"]);

testEngines("a comparator that is registered after loading applies", async (context) => {
  const { db, column } = await setUp(context);
  await db.execute(NOTES);
  const comparatorRegistry = new opulent.ComparatorRegistry();
  const { notes, unitOfWork } = open(db, { comparatorRegistry });
  const [a, b] = await notes.getAll();
  a.score = b.score = 9;
  comparatorRegistry.registerComparator(Note, sameName);
  b.name = "c";
  await unitOfWork.commit();
  assert.deepEqual(await column("SELECT score FROM notes ORDER BY id"), [0, 9]);
}, ["sqlite"]);

testEngines(
  "a scope gives its unit of work's own parts, by class and by token",
  async (context) => {
    const { db, column } = await setUp(context);
    await db.execute(NOTES);
    await using app = await opulent.Application.start({ bootstrappers: [opulent.OrmBootstrapper] });
    app.container.bindInstance(opulent.IConnection, db);
    await app.container.validate();
    const [scope, other] = [app.container.createScope(), app.container.createScope()];
    const work = scope.resolve(opulent.IUnitOfWork);
    assert.equal(work, scope.resolve(UnitOfWork));
    assert.notEqual(work, other.resolve(opulent.IUnitOfWork));
    assert.equal(work.getEntityRegistry(), scope.resolve(opulent.IEntityRegistry));
    assert.equal(scope.resolve(opulent.IIdAccessorRegistry), other.resolve(IdAccessorRegistry));
    assert.equal(
      scope.resolve(opulent.IIdGeneratorRegistry),
      other.resolve(opulent.IdGeneratorRegistry),
    );
    assert.throws(() => scope.resolve(opulent.IRepository), /container.for/);

    const notes: opulent.IRepository<Note> = new Repository(Note, noteMapper(db), work);
    const note = await notes.getById(1);
    scope.resolve(ChangeTracker).registerComparator(Note, sameName);
    note.score = 9;
    assert.equal(scope.resolve(opulent.IChangeTracker).hasChanged(note), false);
    await work.commit();
    assert.deepEqual(await column("SELECT score FROM notes"), [0, 0]);
  },
  ["sqlite"],
);

Deno.test("a misspelled id property is never created", () => {
  const [ids, note] = [new IdAccessorRegistry(), new Note(1, "")];
  ids.registerReflectionIdAccessors(Note, "di");
  assert.throws(() => ids.setEntityId(note, 2), /set the id of Note: it has no property "di"/);
  assert.deepEqual(note, new Note(1, ""));
});
