import assert from "node:assert/strict";
import { connect, type IConnection } from "../../../databases/mod.ts";
import { Migration, SchemaBuilder } from "../../../migrations/mod.ts";

// Most of this test is that the file compiles.

class Plain extends Migration {
  schemaName = "public";
  up() {
    return this.schema instanceof SchemaBuilder && this.schemaName;
  }
  down() {
    // @ts-expect-error: the builder is typed
    return this.schema.createTable("a", (t) => ({ id: t.identity() }));
  }
}

class Declared extends Migration {
  declare readonly schema: SchemaBuilder;
  up() {
    return this.schema instanceof SchemaBuilder;
  }
}

class Private extends Migration {
  private readonly schema = this.connection.dialect.name;
  up() {
    return this.schema.toUpperCase();
  }
}

class Inheriting extends Private {}

class Parameter extends Migration {
  constructor(connection: IConnection, protected schema: number = 1) {
    super(connection);
  }
  up() {
    return this.schema + 1;
  }
}

class Method extends Migration {
  schema(): string {
    return "method";
  }
  up() {
    return this.schema();
  }
}

class Getter extends Migration {
  get schema(): string {
    return "getter";
  }
  up() {
    return this.schema;
  }
}

class Assigned extends Migration {
  declare schema?: string;
  up() {
    this.schema = "assigned";
    return this.schema;
  }
}

Deno.test("a migration's own `schema` takes the place of the builder", async () => {
  await using db = await connect("sqlite::memory:");
  const types: (new (db: IConnection) => Migration)[] = [
    Plain,
    Declared,
    Private,
    Inheriting,
    Parameter,
    Method,
    Getter,
    Assigned,
  ];
  assert.deepEqual(
    types.map((type) => new type(db).up()),
    ["public", true, "SQLITE", "SQLITE", 2, "method", "getter", "assigned"],
  );
});
