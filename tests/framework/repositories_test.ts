import assert from "node:assert/strict";
import { connect, IConnection } from "../../databases/mod.ts";
import { Application, OrmBootstrapper, Repositories } from "../../framework/mod.ts";
import { type RepositoriesOf, type RepositoryOf, UnitOfWork } from "../../orm/mod.ts";
import { createTables, model, Tag, User } from "../orm/model/support.ts";

class Tags extends model.repository("tags") {
  named(name: string) {
    return this.findOneBy({ name });
  }
}

class Controller {
  static inject = [Tags, model.repository("users"), model.token] as const;

  constructor(
    readonly tags: Tags,
    readonly users: RepositoryOf<typeof model, "users">,
    readonly all: RepositoriesOf<typeof model>,
  ) {}
}

Deno.test("a scope gives the model's repositories on its own unit of work", async () => {
  await using db = await connect("sqlite::memory:");
  await createTables({ db });
  await using app = await Application.start({
    bootstrappers: [OrmBootstrapper],
    model: model.withRepositories({ tags: Tags }),
  });
  app.container.bindInstance(IConnection, db);
  await using scope = app.container.createScope();
  await using other = app.container.createScope();
  const repositories = scope.resolve(Repositories);
  assert.equal(repositories, scope.resolve(Repositories));
  assert.equal(repositories.unitOfWork, scope.resolve(UnitOfWork));
  assert.notEqual(repositories.unitOfWork, other.resolve(Repositories).unitOfWork);
  assert.ok("tags" in repositories && repositories.tags instanceof Tags);

  const { tags, users, all } = scope.resolve(Controller);
  const [tag, user] = [new Tag("deno"), new User("Ann")];
  tags.add(tag);
  users.add(user);
  await repositories.unitOfWork.commit();
  assert.equal(await tags.named("deno"), tag);
  assert.equal(await all.users.getById(1), user);
});
