import { once } from "node:events";
import { rmSync } from "node:fs";
import { createServer, request, type IncomingMessage, type OutgoingHttpHeaders } from "node:http";
import type { AddressInfo } from "node:net";
import { text } from "node:stream/consumers";
import { expect, onTestFinished, test } from "vitest";
import { BODY_LIMIT_MIB } from "@/server/exchange";
import { createListener } from "@/server/listener";
import { policyFor, type Pages } from "@/server/pages";
import { settleSharing, type SharingOptions } from "@/server/sharing";
import { MOST_BODY_MIB_AT_ONCE, MOST_REQUESTS_AT_ONCE, Throttle, type Ticket } from "@/server/throttle";
import { Client } from "./support";

const token = "a-made-up-long-token";
const bearer = { authorization: `Bearer ${token}` };
/** Stands in for Next.js, and tells what it was asked for. */
const pages: Pages = { handle: ({ url }, response) => response.end(`page ${url}`), policy: "the page's policy" };

/** Always on loopback, whatever address its rules are for. */
async function listen(options: Partial<SharingOptions> = {}, throttle?: Throttle) {
  const { workspace, folder, location } = new Client();
  const sharing = settleSharing({ host: "127.0.0.1", roots: [folder], ...options });
  const server = createServer(
    createListener({ workspace, sharing, port: 7878, pages: Promise.resolve(pages), throttle }),
  );
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => {
    server.close().closeAllConnections();
    rmSync(folder, { recursive: true });
  });
  const { port } = server.address() as AddressInfo;

  async function ask(path: string, headers: OutgoingHttpHeaders = {}, body?: string, method = body ? "POST" : "GET") {
    const sent = request({ host: "127.0.0.1", port, path, method, headers }).end(body);
    const [response] = (await once(sent, "response")) as [IncomingMessage];
    const [cookie] = response.headers["set-cookie"] ?? [];
    return { status: response.statusCode, headers: response.headers, cookie, text: await text(response) };
  }
  return { ask, location };
}

const pairOf = (cookie: string) => cookie.split(";")[0];

test.for<{ name: string; headers?: OutgoingHttpHeaders; query?: string }>([
  { name: "no token" },
  { name: "a wrong bearer", headers: { authorization: `Bearer ${token}x` } },
  { name: "the start of the token", headers: { authorization: `Bearer ${token.slice(0, -1)}` } },
  { name: "a wrong cookie", headers: { cookie: "savescope-access-7878=" } },
  { name: "a wrong link", query: "?token=wrong" },
  { name: "an empty link", query: "?token=" },
])("a shared server refuses $name", async ({ headers, query = "" }) => {
  const { ask } = await listen({ host: "0.0.0.0", token });
  for (const path of ["/", "/icon.svg", "/_next/static/a.js", "/api/export", "/api/health/../export", "/nowhere"]) {
    const answer = await ask(path + query, headers);
    expect([path, answer.status, answer.cookie]).toEqual([path, 401, undefined]);
    expect(answer.text).not.toContain(token);
  }
  expect((await ask(`/api/home${query}`, headers, "{}")).status).toBe(401);
});

test("the link's token becomes a cookie and leaves the URL, and a bearer needs neither", async () => {
  const { ask } = await listen({ host: "0.0.0.0", token });
  const { status, headers, cookie } = await ask(`/?snapshot=x&token=${token}`, { host: "192.0.2.7:7878" });
  expect([status, headers.location, headers["cache-control"]]).toEqual([303, "/?snapshot=x", "no-store"]);
  expect(cookie).toMatch(/^savescope-access-7878=[0-9a-f]{64}; Path=\/; Max-Age=\d+; HttpOnly; SameSite=Lax$/);
  const signedIn = { cookie: `other=1; ${pairOf(cookie)}` };
  expect((await ask("/", signedIn)).text).toBe("page /");
  expect((await ask("/api/home", signedIn, "{}")).status).toBe(200);
  expect((await ask("/api/home", bearer, "{}")).status).toBe(200);

  expect((await ask(`/api/home?token=${token}`, {}, "{}")).status).toBe(401);
  expect((await ask("/api/home", { ...signedIn, origin: "http://other.example" }, "{}")).status).toBe(403);
  const renewed = await listen({ host: "0.0.0.0", token: `${token}-2` });
  expect((await renewed.ask("/", signedIn)).status).toBe(401);
});

test("health answers without a token, under any name, and tells nothing else", async () => {
  const { ask } = await listen({ token });
  expect(await ask("/api/health", { host: "probe.example" })).toMatchObject({ status: 200, text: '{"status":"ok"}' });
});

test("behind a proxy, cookies are Secure and keep to the prefix, which may be stripped or not", async () => {
  const { ask } = await listen({ token, publicUrl: "https://ops.example/tools/savescope" });
  const proxied = { ...bearer, host: "ops.example", origin: "https://ops.example", "savescope-user": "a" };
  for (const prefix of ["", "/tools/savescope"]) {
    const { headers, cookie } = await ask(`${prefix}/?token=${token}`, { host: "ops.example" });
    expect(headers.location).toBe("/tools/savescope/");
    const page = await ask(`${prefix}/?snapshot=x`, proxied);
    expect(page.text).toBe("page /");
    for (const set of [cookie, page.cookie]) expect(set).toMatch(/; Path=\/tools\/savescope\/;.*HttpOnly.*; Secure$/);
    expect((await ask(`${prefix}/api/home`, proxied, "{}")).status).toBe(200);
    expect((await ask(`${prefix}/api/home`, { ...proxied, host: "other.example" }, "{}")).status).toBe(403);
  }
  expect((await ask("/tools/savescope?key=1", proxied)).headers.location).toBe("/tools/savescope/?key=1");
});

test("Next.js is asked only for the page and its files, and all else has a policy that allows no inline script", async () => {
  const { ask } = await listen();
  expect((await ask("/")).headers["content-security-policy"]).toBe(pages.policy);
  expect((await ask("/_next/static/a.js")).text).toBe("page /_next/static/a.js");
  for (const path of ["/_next/image?url=/icon.svg", "/_next/static/../../package.json", "/api/nope"]) {
    expect(await ask(path)).toMatchObject({ status: 404, headers: { "content-security-policy": policyFor("") } });
  }
  expect((await ask("/", {}, "{}")).status).toBe(405);
  expect((await ask("/api/home", {}, "{}", "PUT")).status).toBe(405);
  expect(policyFor('<script src="a.js"></script><script>abc</script>')).toContain(
    "; script-src 'self' 'sha256-ungWv48Bz+pBQUDeXa4iI7ADYaOWF3qctBD/YfIAFa0='; ",
  );
});

test.for([{}, { "transfer-encoding": "chunked" }])(
  "a body is refused one byte over the limit, with %j",
  async (headers) => {
    const { ask } = await listen();
    const largest = "{}".padEnd(BODY_LIMIT_MIB * 1024 * 1024);
    const refusal = { status: 413, text: expect.stringContaining("32 MiB") };
    expect(await ask("/api/home", headers, `${largest} `)).toMatchObject(refusal);
    expect((await ask("/api/nope", headers, largest)).status).toBe(404);
  },
);

test("a browser is known by its cookie and a script by its header, and a browser with no cookie is refused", async () => {
  const { ask, location } = await listen();
  const [first, second] = [(await ask("/")).cookie, (await ask("/")).cookie];
  expect(first).toMatch(/^savescope-user=[0-9a-f]{32}; .*HttpOnly; SameSite=Lax$/);
  expect((await ask("/", { cookie: pairOf(first) })).cookie).toBe(first);

  const opening = [{ cookie: pairOf(first) }, { "savescope-user": "../nightly" }];
  const others = [{ cookie: pairOf(second) }, { "savescope-user": "hourly" }, {}];
  for (const headers of opening) await ask("/api/open", headers, JSON.stringify({ path: location }));
  const counts = [...opening, ...others].map(
    async (headers) => JSON.parse((await ask("/api/home", headers, "{}")).text).recents.length,
  );
  expect(await Promise.all(counts)).toEqual([1, 1, 0, 0, 0]);

  const lost = await ask("/api/home", { "sec-fetch-site": "same-origin", cookie: "savescope-user=../x" }, "{}");
  expect(lost).toMatchObject({ status: 400, text: expect.stringContaining("Allow cookies") });
});

test("a busy server says when to try again, and stays healthy", async () => {
  const throttle = new Throttle(() => 0);
  const { ask } = await listen({}, throttle);
  const busy = { status: 429, headers: { "retry-after": "1" } };
  const held = Array.from({ length: MOST_REQUESTS_AT_ONCE }, () => throttle.admit() as Ticket);
  expect(await ask("/api/home", {}, "{}")).toMatchObject({ ...busy, text: expect.stringContaining("at once") });
  expect((await ask("/api/health")).status).toBe(200);

  held.splice(1).forEach((ticket) => ticket.end());
  held[0].grow(MOST_BODY_MIB_AT_ONCE * 1024 * 1024);
  expect(await ask("/api/home", {}, "{}")).toMatchObject({ ...busy, text: expect.stringContaining("MiB") });
  held[0].end();
  expect((await ask("/api/home", {}, "{}")).status).toBe(200);
});
