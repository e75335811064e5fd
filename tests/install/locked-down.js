// Loaded into an installed Savescope: it may reach no other machine, and it is not root, who could write anywhere.
import dns from "node:dns";
import { writeSync } from "node:fs";
import { Socket } from "node:net";
import { isMainThread } from "node:worker_threads";

const NOBODY = 65534;

function expectLoopback(host) {
  if (["127.0.0.1", "localhost", "::1"].includes(host)) return;
  writeSync(2, `It tried to reach ${host}.\n`);
  process.kill(process.pid, "SIGKILL");
  throw new Error("There is no network.");
}

const { connect } = Socket.prototype;
Socket.prototype.connect = function (...given) {
  const [first, second] = given.flat();
  expectLoopback((typeof first === "object" ? first.host : typeof second === "string" && second) || "localhost");
  return connect.apply(this, given);
};

for (const owner of [dns, dns.promises]) {
  const { lookup } = owner;
  owner.lookup = (host, ...rest) => (expectLoopback(host), lookup(host, ...rest));
}

if (isMainThread && process.getuid?.() === 0) {
  process.setgid(NOBODY);
  process.setuid(NOBODY);
}
