import { IConnection } from "../databases/mod.ts";
import type { ApexConfig } from "../framework/apex_config.ts";
import { Application } from "../framework/application.ts";
import { openDatabase } from "../framework/open_database.ts";
import type { Container } from "../ioc/mod.ts";
import { createUnitOfWork, type IModel, type OpenOptions, UnitOfWork } from "../orm/mod.ts";
import type { CommandScope } from "./command.ts";

/** The app that a command works on. It starts at the first `open`, and ends with the command. */
export class OpenedApp implements AsyncDisposable {
  readonly #config: () => Promise<ApexConfig>;
  readonly #resources = new AsyncDisposableStack();
  readonly #unitsOfWork: UnitOfWork[] = [];
  #container?: Promise<Container>;

  constructor(config: () => Promise<ApexConfig>) {
    this.#config = config;
  }

  async open<Model extends IModel>(
    model?: Model,
    options?: OpenOptions,
  ): Promise<CommandScope<Model>> {
    const container = this.#resources.use(
      (await (this.#container ??= this.#start())).createScope(),
    );
    const db = await container.resolveAsync(IConnection);
    if (!container.hasBinding(UnitOfWork)) container.bindInstance(UnitOfWork, createUnitOfWork(db));
    const unitOfWork = await container.resolveAsync(UnitOfWork);
    this.#unitsOfWork.push(unitOfWork);
    const repositories = (model ?? (await this.#config()).model)?.open(unitOfWork, options);
    return { container, db, repositories: repositories ?? { unitOfWork } } as CommandScope<Model>;
  }

  hasUnsavedWork(): boolean {
    return this.#unitsOfWork.some((unitOfWork) => unitOfWork.hasUnsavedWork());
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.#resources.disposeAsync();
  }

  async #start(): Promise<Container> {
    const config = await this.#config();
    const { container } = this.#resources.use(await Application.start(config));
    if (!container.hasBinding(IConnection)) {
      container.bindInstance(IConnection, this.#resources.use(await openDatabase(config)));
    }
    return container;
  }
}
