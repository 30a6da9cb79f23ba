import { dialects } from "../../query_builders/dialect.ts";
import { type IDriver, narrowInteger, type Row } from "../driver.ts";
import { loadMysql2 } from "./deps.ts";

type Reply = [Row[] | { affectedRows: number; insertId: number | string }];

interface Mysql2 {
  createConnection(options: object): Promise<{
    query(sql: string): Promise<Reply>;
    execute(sql: string, values: unknown[]): Promise<Reply>;
    end(): Promise<void>;
  }>;
}

/** The adapter for MySQL and MariaDB through `mysql2`. */
export function mysql2Driver(uri: string): IDriver {
  return {
    dialect: dialects.mysql,
    poolSize: 10,
    async open() {
      const { createConnection } = await loadMysql2() as Mysql2;
      const client = await createConnection({ uri, supportBigNumbers: true, timezone: "Z" });
      return {
        async run(sql, values) {
          const [reply] = await (values.length ? client.execute(sql, values) : client.query(sql));
          if (Array.isArray(reply)) return { rows: reply, affectedRows: 0, lastInsertId: null };
          const lastInsertId = narrowInteger(BigInt(reply.insertId)) || null;
          return { rows: [], affectedRows: reply.affectedRows, lastInsertId };
        },
        close: () => client.end(),
      };
    },
  };
}
