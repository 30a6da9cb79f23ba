import assert from "node:assert/strict";
import { constants, generateKeyPairSync, privateDecrypt } from "node:crypto";
import { once } from "node:events";
import { type AddressInfo, createServer } from "node:net";
import { connect, type ConnectOptions } from "../../databases/mod.ts";
import { testWith } from "../support/test_with.ts";
import { DRIVERS } from "./support.ts";

const bytes = (...parts: (string | number[])[]) =>
  Uint8Array.from(
    parts.flatMap((part) => [...typeof part === "string" ? new TextEncoder().encode(part) : part]),
  );

/** MariaDB has no caching_sha2_password, so this acts as a MySQL 8 without TLS after a restart. */
async function startColdMysql(password: string) {
  const { publicKey, privateKey } = generateKeyPairSync("rsa", { modulusLength: 1024 });
  const pem = publicKey.export({ type: "spki", format: "pem" }) as string;
  const nonce = "01234567890123456789";
  const allButTls = [0xff, 0xf7];
  const greeting = bytes(
    [10],
    "8.4.0\0",
    [1, 0, 0, 0],
    `${nonce.slice(0, 8)}\0`,
    [...allButTls, 45, 2, 0, 0xff, 0, 21, ...Array(10).fill(0)],
    `${nonce.slice(8)}\0caching_sha2_password\0`,
  );
  const ok = bytes([0, 0, 0, 2, 0, 0, 0]);
  const server = createServer((socket) => {
    const send = (sequence: number, body: Uint8Array) =>
      socket.write(bytes([body.length % 256, body.length >> 8, 0, sequence], [...body]));
    send(0, greeting);
    socket.on("error", () => {}).on("data", (packet: Uint8Array) => {
      const [sequence, body] = [packet[3], packet.subarray(4)];
      if (sequence === 0) return body[0] === 1 ? socket.end() : send(1, ok);
      if (sequence === 1) return send(2, bytes([1, 4]));
      if (body.length === 1) return send(sequence + 1, bytes([1], pem));
      const sent = privateDecrypt(
        { key: privateKey, padding: constants.RSA_PKCS1_OAEP_PADDING },
        body,
      )
        .map((byte, at) => byte ^ nonce.charCodeAt(at % 20));
      const right = new TextDecoder().decode(sent) === `${password}\0`;
      send(sequence + 1, right ? ok : bytes([0xff, 0x15, 4], "#28000Access denied"));
    });
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  return { pem, port, [Symbol.asyncDispose]: () => server[Symbol.asyncDispose]() };
}

testWith(
  ["net", "read", "env"],
  "MySQL 8's full login works without TLS when a key is given or allowed",
  async () => {
    await using server = await startColdMysql("secret");
    const logIn = async (query: string, options?: ConnectOptions, password = "secret") =>
      await (await connect(`mysql://app:${password}@127.0.0.1:${server.port}?${query}`, options))
        .close();
    await assert.rejects(logIn(""), /no TLS.*serverPublicKey=FILE.*allowPublicKeyRetrieval=true/);
    await assert.rejects(logIn("allowPublicKeyRetrieval=false"), /no TLS/);
    await logIn("allowPublicKeyRetrieval=true");
    await logIn("", { allowPublicKeyRetrieval: true });
    await logIn(new URLSearchParams({ serverPublicKey: server.pem }).toString());
    await logIn("", { serverPublicKey: server.pem });
    // The file that mysqld writes ends like this.
    await logIn("", { serverPublicKey: `${server.pem}\0` });
    await assert.rejects(logIn("allowPublicKeyRetrieval=true", {}, "wrong"), { code: "1045" });
    if (!DRIVERS.includes("deno_mysql")) return;
    await assert.rejects(logIn("", { driver: "deno_mysql" }), /deno_mysql cannot do the full/);
  },
);
