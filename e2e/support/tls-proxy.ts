import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { request } from "node:http";
import { createServer } from "node:https";
import type { AddressInfo } from "node:net";
import path from "node:path";

const PREFIX = "/tools/savescope/";

/** A reverse proxy on loopback with a certificate of its own. One that `rewrites` strips the prefix and sets Host. */
export async function startTlsProxy(folder: string, rewrites: boolean) {
  const [key, cert] = ["key.pem", "cert.pem"].map((name) => path.join(folder, name));
  const flags = ["-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=127.0.0.1", "-keyout", key, "-out", cert];
  execFileSync("openssl", ["req", ...flags], { stdio: "pipe" });

  const server = createServer({ key: readFileSync(key), cert: readFileSync(cert) }, (incoming, outgoing) => {
    const { url = "", method } = incoming;
    if (!url.startsWith(PREFIX)) {
      proxy.strays.push(url);
      return void outgoing.writeHead(404).end();
    }
    const port = proxy.upstreamPort;
    const headers = { ...incoming.headers, ...(rewrites && { host: `127.0.0.1:${port}` }) };
    const target = { host: "127.0.0.1", port, method, headers, path: rewrites ? url.slice(PREFIX.length - 1) : url };
    const upstream = request(target, (answer) =>
      answer.pipe(outgoing.writeHead(answer.statusCode ?? 502, answer.headers)),
    );
    incoming.pipe(upstream).on("error", () => outgoing.destroy());
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const proxy = {
    url: `https://127.0.0.1:${(server.address() as AddressInfo).port}${PREFIX}`,
    upstreamPort: 0,
    /** Requests that left the prefix. */
    strays: [] as string[],
    stop: () => server.close().closeAllConnections(),
  };
  return proxy;
}
