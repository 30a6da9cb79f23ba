import { negotiateTls } from "../../connecting/negotiate_tls.ts";
import { checkValue, type ParameterRules, type Parameters } from "../../connecting/parameters.ts";
import { parseServerUrl, SERVER_RULES, serversOf } from "../../connecting/server_url.ts";
import { readPem } from "../../connecting/tls.ts";
import { cannotConnect } from "../../database_exception.ts";
import type { DriverName } from "../../driver.ts";
import type { Target } from "../engine.ts";
import { denoMysqlDriver } from "./deno_mysql.ts";
import { mysql2Driver } from "./mysql2/driver.ts";

const RULES: ParameterRules = {
  ...SERVER_RULES,
  allowPublicKeyRetrieval: "flag",
  serverPublicKey: "any",
  // These may only ask for what is always so.
  charset: "any",
  timezone: ["Z", "UTC", "+00:00"],
  multipleStatements: ["true"],
  supportBigNumbers: ["true"],
  reconnect: ["true"],
  enableKeepAlive: ["true"],
  waitForConnections: ["true"],
  queueLimit: ["0"],
};

/** MySQL's own clients never fall back to plain text once the server has answered over TLS. */
const isFinal = (code: string | undefined, message: string) =>
  code !== undefined || message.startsWith("Access denied");

export function locate(url: string, driver: DriverName, given: Parameters = {}): Target {
  const parameters = parseServerUrl(url, RULES);
  for (const [name, value] of Object.entries(given)) {
    parameters[name] = checkValue(name, value!, RULES[name]);
  }
  if (!/^utf8/i.test(parameters.charset ?? "utf8mb4")) {
    throw cannotConnect("a connection's charset is always utf8mb4");
  }
  // MySQL has no mode that tries plain text first.
  if (parameters.sslmode?.toLowerCase() === "allow") parameters.sslmode = "prefer";
  // The public_key.pem that mysqld writes ends in a NUL.
  parameters.serverPublicKey = readPem(parameters.serverPublicKey)?.replaceAll("\0", "");
  const [server, another] = serversOf(parameters, 3306);
  if (another) throw cannotConnect("a MySQL URL names one host");
  const adapter = driver === "mysql" ? mysql2Driver : denoMysqlDriver;
  return {
    parameters,
    filePath: null,
    driver: (options) => negotiateTls(adapter, server, options, isFinal),
  };
}
