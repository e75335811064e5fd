// A server whose writes wait for as long as a file exists: held-server.ts FILE
import { existsSync } from "node:fs";
import { setTimeout } from "node:timers/promises";
import { startServer } from "../../server/start";
import { heldStorage } from "../../tests/server/support";

const storage = heldStorage(async () => {
  while (existsSync(process.argv[2])) await setTimeout(20);
});
console.log((await startServer({ host: "127.0.0.1", port: 0, storage })).url);
