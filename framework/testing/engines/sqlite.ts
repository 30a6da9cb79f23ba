import { rmSync } from "node:fs";
import { join } from "node:path";
import { lockFreeName, type TestEngine } from "./engine.ts";

/** Each test gets a copy of one migrated file. */
export const sqlite: TestEngine = {
  async lend({ folder, prefix, version, migrate }, use) {
    await Deno.mkdir(folder, { recursive: true });
    using locks = new DisposableStack();
    const lock = (name: string) => {
      const file = Deno.openSync(join(folder, `${name}.lock`), { create: true, write: true });
      const isFree = file.tryLockSync(true);
      if (isFree) locks.use(file);
      else file.close();
      return Promise.resolve(isFree);
    };
    const path = join(folder, `${await lockFreeName(prefix, lock)}.db`);
    const template = join(folder, `${prefix}.db`);
    const versionFile = join(folder, `${prefix}.version`);
    {
      using file = await Deno.open(versionFile, { create: true, write: true, read: true });
      await file.lock(true);
      const stored = new Uint8Array(version.length);
      file.readSync(stored);
      if (new TextDecoder().decode(stored) !== version) {
        file.truncateSync();
        remove(template);
        await migrate(`sqlite:${template}`);
        file.seekSync(0, Deno.SeekMode.Start);
        file.writeSync(new TextEncoder().encode(version));
      }
      remove(path);
      Deno.copyFileSync(template, path);
    }
    await use(`sqlite:${path}`);
    remove(path);
  },

  checkQuery: `SELECT substr(rest, 1, instr(rest, ')')) AS text
    FROM (SELECT substr(sql, instr(sql, :name)) AS rest FROM sqlite_master WHERE instr(sql, :name))`,

  async deferringKeys(db, work) {
    await db.execute("PRAGMA defer_foreign_keys = ON");
    return await work();
  },
};

function remove(path: string): void {
  for (const end of ["", "-wal", "-shm", "-journal"]) rmSync(path + end, { force: true });
}
