import {
  Bootstrapper,
  type Container,
  createUnitOfWork,
  createViews,
  FileCache,
  IConnection,
  IViews,
  openDatabase,
  UnitOfWork,
} from "@opulent/framework";
import config from "./apex.config.ts";

export class BlogBootstrapper extends Bootstrapper {
  #db?: IConnection;

  override async registerBindings(container: Container): Promise<void> {
    const db = this.#db = await openDatabase(config);
    const { views = [], cache } = config.paths!;
    container.bindInstance(IConnection, db);
    container.bindFactory(UnitOfWork, () => createUnitOfWork(db), "scoped");
    container.bindInstance(
      IViews,
      createViews({ paths: [views].flat(), cache: new FileCache(`${cache}/views`) }),
    );
  }

  override async shutdown(): Promise<void> {
    await this.#db?.close();
  }
}
