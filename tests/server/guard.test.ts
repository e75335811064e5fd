import type { IncomingHttpHeaders } from "node:http";
import { expect, test } from "vitest";
import { refusalOf } from "@/server/guard";

interface Case {
  name: string;
  headers: IncomingHttpHeaders;
  path?: string;
  listening?: string;
  publicUrl?: URL;
}

const host = "127.0.0.1:7878";
const publicUrl = new URL("https://ops.example/savescope/");
const fromAfar = { host, "sec-fetch-site": "cross-site", "sec-fetch-dest": "document" };
const refusal = ({ headers, path = "/api/rows", listening = "127.0.0.1", publicUrl }: Case) =>
  refusalOf(headers, path, { host: listening, publicUrl });

test.for<Case>([
  { name: "its own page", headers: { host, origin: `http://${host}`, "sec-fetch-site": "same-origin" } },
  { name: "a script, which sends no Origin", headers: { host } },
  { name: "a tunnel from another port", headers: { host: "localhost:9000", origin: "http://localhost:9000" } },
  { name: "IPv6 loopback", headers: { host: "[::1]:7878" } },
  { name: "the name it listens on", headers: { host: "Ops.Example:7878" }, listening: "ops.example" },
  { name: "an address, when it listens on all", headers: { host: "192.0.2.7:7878" }, listening: "0.0.0.0" },
  { name: "a link to the page from another site", headers: fromAfar, path: "/" },
  { name: "a proxy that passes its name on", headers: { host: "ops.example", origin: publicUrl.origin }, publicUrl },
  { name: "a proxy that sends our name", headers: { host, origin: publicUrl.origin }, publicUrl },
])("answers $name", (request) => {
  expect(refusal(request)).toBeUndefined();
});

test.for<Case>([
  { name: "no Host", headers: {} },
  { name: "another name", headers: { host: "other.example:7878" } },
  { name: "another name, when it listens on all", headers: { host: "other.example" }, listening: "0.0.0.0" },
  { name: "a name that only starts like ours", headers: { host: "127.0.0.1.other.example" } },
  { name: "a Host with a user in it", headers: { host: "other.example@localhost" } },
  { name: "another address", headers: { host: "192.0.2.7:7878" } },
  { name: "another Origin", headers: { host, origin: "http://other.example" } },
  { name: "an Origin on another port", headers: { host, origin: "http://127.0.0.1:3000" } },
  { name: "a proxy that was not declared", headers: { host, origin: publicUrl.origin } },
  { name: "another name than the proxy's", headers: { host: "other.example" }, publicUrl },
  {
    name: "the proxy's name without its TLS",
    headers: { host: "ops.example", origin: "http://ops.example" },
    publicUrl,
  },
  { name: "a sandboxed page", headers: { host, origin: "null" } },
  { name: "a link to a download from another site", headers: fromAfar, path: "/api/export" },
  { name: "a frame on another site", headers: { ...fromAfar, "sec-fetch-dest": "iframe" }, path: "/" },
])("refuses $name", (request) => {
  expect(refusal(request)).toMatch(/^This server does not answer/);
});
