import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createServer, type AddressInfo } from "node:net";
import { tmpdir, userInfo } from "node:os";
import path from "node:path";
import { promisify } from "node:util";
import { findProgram } from "@/scripts/conda";

const SETUP = `
CREATE USER flink@'127.0.0.1' IDENTIFIED WITH mysql_native_password BY 'flink';
GRANT ALL ON *.* TO flink@'127.0.0.1';
CREATE DATABASE shop;
CREATE TABLE shop.orders (id INT PRIMARY KEY);
INSERT INTO shop.orders VALUES (1), (2);
`;

async function freePort(): Promise<number> {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await promisify(server.close.bind(server))();
  return port;
}

/** Starts a real MySQL 8.0 on 127.0.0.1, with a binlog and GTIDs. Its table shop.orders holds the IDs 1 and 2. */
export async function startMySql(): Promise<{ port: number; close(): Promise<void> }> {
  const mysqld = findProgram({ name: "mysqld", from: "mysql-server=8.0.33", variable: "SAVESCOPE_MYSQLD" });
  const folder = mkdtempSync(path.join(tmpdir(), "savescope-mysql-"));
  const shared = [
    "--no-defaults",
    `--user=${userInfo().username}`,
    `--datadir=${folder}/data`,
    "--innodb-flush-method=nosync",
    "--innodb-use-native-aio=0",
  ];
  await promisify(execFile)(mysqld, [...shared, "--initialize-insecure"]);
  writeFileSync(`${folder}/setup.sql`, SETUP);
  const port = await freePort();
  const server = spawn(mysqld, [
    ...shared,
    ...["--bind-address=127.0.0.1", `--port=${port}`, `--socket=${folder}/socket`, "--mysqlx=0", "--skip-name-resolve"],
    ...[
      "--gtid-mode=ON",
      "--enforce-gtid-consistency",
      "--default-time-zone=+00:00",
      `--init-file=${folder}/setup.sql`,
    ],
  ]);
  const exited = once(server, "close");
  let log = "";
  await new Promise<void>((resolve, reject) => {
    server.stderr.on("data", (text) => (log += String(text)).includes("ready for connections") && resolve());
    exited.then(() => reject(new Error(`MySQL ended:\n${log}`)), reject);
  });
  return {
    port,
    async close() {
      server.kill("SIGKILL");
      await exited;
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
