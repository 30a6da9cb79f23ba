import type { IConnection } from "@opulent/framework";

/** Each engine has its own words for a generated key. */
export function idColumn({ dialect }: IConnection): string {
  return {
    sqlite: "id integer PRIMARY KEY AUTOINCREMENT",
    postgresql: "id serial PRIMARY KEY",
    mysql: "id integer AUTO_INCREMENT PRIMARY KEY",
  }[dialect.name];
}
