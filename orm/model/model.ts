import type { IConnection } from "../../databases/connection.ts";
import { createUnitOfWork } from "../unit_of_work/create_unit_of_work.ts";
import { OrmException } from "../orm_exception.ts";
import { UnitOfWork } from "../unit_of_work/unit_of_work.ts";
import type { Condition } from "../tables/operators.ts";
import type { Mapping } from "./definition/mapping.ts";
import { ModelRepository } from "./model_repository.ts";
import { type ModelContext, ResolvedModel } from "./storage/model_context.ts";
import type { ChangeIn } from "./types/changes.ts";
import type {
  LoadedEntity,
  PropertyCriteriaForOne,
  RelationPath,
  TableCriteria,
} from "./types/reading.ts";
import type { ModelShape } from "./types/shape.ts";
import type { CommitHook } from "./writing/commit_hooks.ts";
import { ModelWriter } from "./writing/model_writer.ts";

/** What opening any model gives, beside its repositories. */
export interface OpenModel {
  /** The unit of work that the repositories share. */
  readonly unitOfWork: UnitOfWork;
  /** Limits the tables that have a `tenant` to one, or to `EVERY_TENANT`. It cannot be changed. */
  useTenant(tenant: Tenant): void;
}

/** The value of a tenant's property, or `EVERY_TENANT`. */
export type Tenant = NonNullable<unknown>;

/** What `model.open` can be told. */
export interface OpenOptions {
  /** The tenant, as for `useTenant`. */
  readonly tenant: Tenant;
}

/** A repository for each table, and their unit of work. `Custom` has those of your own classes. */
export type ModelRepositories<Shape extends ModelShape, Custom = unknown> =
  & OpenModel
  & {
    readonly [Table in keyof Shape]: Table extends keyof Custom ? Custom[Table]
      : ModelRepository<Shape, Table>;
  };

/** What a custom repository's methods can reach. */
export declare class RepositoryBase<Shape extends ModelShape, Table extends keyof Shape>
  extends ModelRepository<Shape, Table> {
  /** All the model's repositories, on the same unit of work. */
  protected readonly repositories: ModelRepositories<Shape>;
}

/** A class that the container makes as it is, on the scope's unit of work. */
export interface MadeOnUnitOfWork<Instance> {
  /** Makes an instance on a unit of work. */
  new (unitOfWork: UnitOfWork): Instance;
  /** What the container passes to the constructor. */
  readonly inject: readonly [typeof UnitOfWork];
}

/** A model of any shape, as an app's config names it. */
export interface IModel {
  /** Gives the repositories, on a given unit of work or on a new one for a database. */
  open(source: IConnection | UnitOfWork, options?: OpenOptions): OpenModel;
}

/** Entities mapped to a schema. {@linkcode defineModel} makes one. It holds no entities. */
export interface Model<Shape extends ModelShape = ModelShape, Custom = unknown> extends IModel {
  /** The key to list in `static inject` for all the repositories. It needs no binding. */
  readonly token: MadeOnUnitOfWork<ModelRepositories<Shape, Custom>>;
  /** Gives the repositories, on a given unit of work or on a new one for a database. */
  open(source: IConnection | UnitOfWork, options?: OpenOptions): ModelRepositories<Shape, Custom>;
  /** The class of a table's repository: to extend, or to list in `static inject`. */
  repository<Table extends keyof Shape>(
    table: Table,
  ): MadeOnUnitOfWork<RepositoryBase<Shape, Table>>;
  /** The same model, whose `open` gives your own classes for some tables. */
  withRepositories<Own extends { [Table in keyof Shape]?: object }>(
    classes: {
      readonly [Table in keyof Own]:
        & (new (unitOfWork: UnitOfWork) => Own[Table])
        & NoInfer<
          Table extends keyof Shape ? new (unitOfWork: UnitOfWork) => ModelRepository<Shape, Table>
            : never
        >;
    },
  ): Model<Shape, Own & Omit<Custom, keyof Own>>;
  /**
   * Adds a hook that gets each commit's changes, after its writes and inside its transaction. What
   * the hook adds or edits is saved with them. Gives this model.
   */
  onCommit(
    hook: (changes: ChangeIn<Shape>[], repositories: ModelRepositories<Shape, Custom>) => unknown,
  ): Model<Shape, Custom>;
  /** Holds the shape for the compiler. It has no value. */
  readonly shape?: Shape;
}

/** What a model's `open` gives: `RepositoriesOf<typeof model>`. */
export type RepositoriesOf<Of extends IModel> = ReturnType<Of["open"]>;

/** One of a model's repositories: `RepositoryOf<typeof model, "users">`. */
export type RepositoryOf<Of extends IModel, Table extends keyof RepositoriesOf<Of>> =
  RepositoriesOf<Of>[Table];

/** The criteria of a table: `Where<typeof model, "articles">`. */
export type Where<Of extends { shape?: ModelShape }, Table extends keyof NonNullable<Of["shape"]>> =
  TableCriteria<NonNullable<Of["shape"]>, Table>;

/** The criteria of a table's `findOneBy` and `getOneBy`. */
export type WhereOne<
  Of extends { shape?: ModelShape },
  Table extends keyof NonNullable<Of["shape"]>,
> = Condition<PropertyCriteriaForOne<NonNullable<Of["shape"]>, Table>>;

/** What an `onCommit` hook is given a list of: `Change<typeof model>`. */
export type Change<Of extends { shape?: ModelShape }> = ChangeIn<NonNullable<Of["shape"]>>;

/** An entity with relations and counts: `Loaded<typeof model, "articles", "author", "comments">`. */
export type Loaded<
  Of extends { shape?: ModelShape },
  Table extends keyof NonNullable<Of["shape"]>,
  With extends string = never,
  Count extends string = never,
> = [With | Count] extends [RelationPath<NonNullable<Of["shape"]>, Table, With | Count>]
  ? LoadedEntity<NonNullable<Of["shape"]>, Table, With, Count>
  : unknown;

type AnyClass = new (unitOfWork: UnitOfWork) => object;

/** `resolve` gives the mappings, or throws if the model does not fit its schema. */
export function createModel(tables: string[], resolve: () => ReadonlyMap<string, Mapping>): IModel {
  const stock = new Map(tables.map((table) => [table, stockClass(table)]));
  const hooks: CommitHook[] = [];
  /** The tables that the hooks hear of. Another model may be open on the same unit of work. */
  const names = new Set(tables);
  let resolved: ResolvedModel | undefined;

  function openOn(unitOfWork: UnitOfWork): ModelContext {
    if (!resolved) {
      const mappings = [...resolve().values()];
      resolved = new ResolvedModel(mappings);
      for (const { join } of mappings.flatMap(({ joinEnds }) => joinEnds)) names.add(join.table);
    }
    const { context, hooks: all } = ModelWriter.of(unitOfWork);
    if (!all.includes(hooks)) all.push(hooks);
    context.open(resolved);
    return context;
  }

  function stockClass(table: string): AnyClass {
    const type = class extends ModelRepository<ModelShape, string> {
      static readonly inject = [UnitOfWork] as const;
      #repositories?: OpenModel;

      constructor(unitOfWork: UnitOfWork) {
        super(openOn(unitOfWork), resolve().get(table)!);
      }

      protected get repositories(): OpenModel {
        return this.#repositories ??= model.open(this.unitOfWork);
      }
    };
    return Object.defineProperty(type, "name", { value: `${table} repository` });
  }

  function repository(table: string): AnyClass {
    const type = stock.get(table);
    if (type) return type;
    throw new OrmException(`Cannot find a repository for "${table}": it is not in the model`);
  }

  function withClasses(classes: ReadonlyMap<string, AnyClass>): IModel {
    const Repositories = lazyRepositories(classes, openOn);
    const variant = {
      token: Repositories,
      mappings: resolve,
      repository,
      open(source: IConnection | UnitOfWork, options?: OpenOptions) {
        const unitOfWork = source instanceof UnitOfWork ? source : createUnitOfWork(source);
        const repositories = new Repositories(unitOfWork);
        if (options && "tenant" in options) repositories.useTenant(options.tenant);
        return repositories;
      },
      onCommit(hook: (changes: unknown[], repositories: OpenModel) => unknown) {
        hooks.push((changes, unitOfWork) => {
          const own = changes.filter(({ table }) => names.has(table));
          return own.length > 0 && hook(own, variant.open(unitOfWork));
        });
        return variant;
      },
      withRepositories(own: Record<string, AnyClass>) {
        for (const [table, type] of Object.entries(own)) {
          if (type.prototype instanceof repository(table)) continue;
          throw new OrmException(
            `Cannot use ${type.name}: it must extend model.repository("${table}")`,
          );
        }
        return withClasses(new Map([...classes, ...Object.entries(own)]));
      },
    };
    return variant;
  }

  const model = withClasses(stock);
  return model;
}

/** The mappings of a model that `defineModel` made, by table. */
export function mappingsOf(model: IModel): ReadonlyMap<string, Mapping> {
  return (model as IModel & { mappings(): ReadonlyMap<string, Mapping> }).mappings();
}

/** A request uses few of a model's tables, so each repository is made when it is first read. */
function lazyRepositories(
  classes: ReadonlyMap<string, AnyClass>,
  join: (unitOfWork: UnitOfWork) => ModelContext,
) {
  return class Repositories {
    static readonly inject = [UnitOfWork] as const;
    readonly #made: Map<AnyClass, object>;
    readonly useTenant: OpenModel["useTenant"];

    constructor(readonly unitOfWork: UnitOfWork) {
      const context = join(unitOfWork);
      this.#made = ModelWriter.of(unitOfWork).repositories;
      // V8 takes a function literal that is assigned to a property for long-lived, and would keep
      // every request's entities until a full collection.
      this.useTenant = context.useTenant.bind(context);
    }

    static {
      classes.forEach((Repository, table) => {
        Object.defineProperty(this.prototype, table, {
          enumerable: true,
          get(this: Repositories) {
            return this.#made.get(Repository) ??
              this.#made.getOrInsert(Repository, new Repository(this.unitOfWork));
          },
        });
      });
    }
  };
}
