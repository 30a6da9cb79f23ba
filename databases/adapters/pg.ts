import { dialects } from "../../query_builders/dialect.ts";
import { type IDriver, narrowInteger, type Row } from "../driver.ts";
import { loadPg } from "./deps.ts";

interface PgClient {
  connect(): Promise<void>;
  on(event: "error", listener: () => void): void;
  setTypeParser(oid: number, parse: (text: string) => unknown): void;
  query(sql: string, values: unknown[]): Promise<{ rows: Row[]; rowCount: number | null }>;
  end(): Promise<void>;
}

const INT8 = 20;

/** The adapter for PostgreSQL through `pg`. */
export function pgDriver(url: string): IDriver {
  return {
    dialect: dialects.postgresql,
    poolSize: 10,
    async open() {
      const { Client } = await loadPg() as { Client: new (url: string) => PgClient };
      const client = new Client(url);
      // Without a listener, a lost connection ends the process. Statements report the loss.
      client.on("error", () => {});
      client.setTypeParser(INT8, (text) => narrowInteger(BigInt(text)));
      await client.connect();
      return {
        async run(sql, values) {
          const { rows, rowCount } = await client.query(sql, values);
          return { rows, affectedRows: rowCount ?? 0, lastInsertId: null };
        },
        close: () => client.end(),
      };
    },
  };
}
