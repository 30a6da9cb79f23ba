import assert from "node:assert/strict";
import { connect } from "../../databases/mod.ts";
import { Migration, SchemaBuilder } from "../../migrations/mod.ts";

// Most of this test is that the file compiles.

class Without extends Migration {
  up() {}
}
class Plain extends Migration {
  up() {}
  async down() {}
}
class Marked extends Migration {
  override up() {}
  override async down() {}
}
class Field extends Migration {
  up = () => {};
  down = () => {};
}
class Child extends Plain {
  override down() {
    return super.down();
  }
}
// @ts-expect-error: up() is required
class Empty extends Migration {}

class Declared extends Migration {
  declare readonly schema: SchemaBuilder;
  up() {
    // @ts-expect-error: the builder is typed
    return this.schema.createTable("a", (t) => ({ id: t.identity() }));
  }
}

Deno.test("a migration has a schema builder, and down() and its override are optional", async () => {
  await using db = await connect("sqlite::memory:");
  const all = [Without, Plain, Marked, Field, Child, Empty, Declared].map((type) => new type(db));
  assert.ok(all.every(({ schema }) => schema instanceof SchemaBuilder));
  assert.deepEqual(all.map(({ down }) => !!down), [false, true, true, true, true, false, false]);
});
