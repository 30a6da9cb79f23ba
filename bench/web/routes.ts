// Opulent on app.serve, with Routes, repositories on table mappers, SQL for joins, and Fortune.
import {
  Application,
  type Container,
  DatabaseBootstrapper,
  HttpBootstrapper,
  IConnection,
  IViews,
  OrmBootstrapper,
  Repository,
  Routes,
  TableDataMapper,
  UnitOfWork,
  ViewBootstrapper,
} from "../../mod.ts";
import { Counter, Fortune, Item } from "./entities.ts";
import {
  CONDUIT_SQL,
  CONDUIT_TOTAL_SQL,
  FEED_SQL,
  feedItem,
  HTML,
  LISTEN,
  withExtraFortune,
} from "./shared.ts";

const routes = new Routes({
  item: "GET /items/:id",
  fortunes: "GET /fortunes",
  feed: "GET /feed",
  edit: "POST /counters/:id",
  conduit: "GET /api/feed/:id",
  article: "GET /articles/:slug",
  user: "GET /users/:id",
});
const app = await Application.start({
  paths: { views: `${import.meta.dirname}/views` },
  routes,
  bootstrappers: [DatabaseBootstrapper, OrmBootstrapper, ViewBootstrapper, HttpBootstrapper],
});
const db = await app.container.resolveAsync(IConnection);
const views = app.container.resolve(IViews);

function repository<T extends object>(entity: new () => T, table: string, columns: object) {
  const mapper = new TableDataMapper<T>(db, { table, entity, columns: columns as never });
  return (scope: Container) => new Repository(entity, mapper, scope.resolve(UnitOfWork));
}

const items = repository(Item, "items", ["id", "name", "score"]);
const counters = repository(Counter, "counters", ["id", "name", "score"]);
const fortunes = repository(Fortune, "fortunes", ["id", "message"]);

async function conduitFeed(id: number) {
  const [found, [{ n }]] = await Promise.all([
    db.query<
      Record<"slug" | "title" | "username" | "bio" | "tags", string> & {
        favorites: number;
        favorited: unknown;
      }
    >(CONDUIT_SQL, { id }),
    db.query<{ n: number }>(CONDUIT_TOTAL_SQL, { id }),
  ]);
  const articles = found.map((row) =>
    feedItem(row, row, row.tags.split(","), row.favorites, Boolean(row.favorited))
  );
  return { articles, articlesCount: n };
}

app.serve(LISTEN, async (request, scope) => {
  const match = routes.match(request);
  const id = Number(match?.params.id);
  switch (match?.name) {
    case "item":
      return Response.json(await items(scope).getById(id));
    case "fortunes": {
      const rows = withExtraFortune(await fortunes(scope).getAll());
      return new Response(views.render("Fortunes", { rows }), HTML);
    }
    case "feed":
      return new Response(views.render("Feed", { rows: await db.query(FEED_SQL) }), HTML);
    case "edit": {
      const counter = await counters(scope).getById(id);
      counter.score++;
      await scope.resolve(UnitOfWork).commit();
      return Response.json(counter);
    }
    case "conduit":
      return Response.json(await conduitFeed(id));
    default:
      return new Response(null, { status: 404 });
  }
});
