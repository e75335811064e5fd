import { expect, test } from "vitest";
import { settleSharing, type SharingOptions } from "@/server/sharing";
import { startServer } from "@/server/start";

// The rules are tested apart from the socket, so nothing here can listen on another address than loopback.
const roots = ["/backups"];
const SHARED: SharingOptions[] = [
  { host: "0.0.0.0" },
  { host: "::" },
  { host: "" },
  { host: "192.0.2.7" },
  { host: "ops.example" },
  { host: "127.0.0.1", publicUrl: "https://ops.example" },
];

test.for(SHARED)("%j needs roots, and gets a random token", (options) => {
  expect(() => settleSharing(options)).toThrow("Add --root PATH");
  expect(() => settleSharing({ ...options, roots: [] })).toThrow("Add --root PATH");
  const [first, second] = [0, 1].map(() => settleSharing({ ...options, roots }));
  expect(first).toMatchObject({ isShared: true, token: expect.stringMatching(/^[0-9a-f]{48}$/) });
  expect(first.token).not.toBe(second.token);
});

test.for(["127.0.0.1", "localhost", "::1"])("%s has a token only when asked", (host) => {
  expect(settleSharing({ host }).token).toBeUndefined();
  expect(settleSharing({ host, requireToken: true }).token).toHaveLength(48);
  expect(settleSharing({ host, token: "a-made-up-long-token" }).token).toBe("a-made-up-long-token");
});

test.for(["", "hunter2", "long enough but with spaces"])("the token %j is refused, and not repeated", (token) => {
  expect(() => settleSharing({ host: "0.0.0.0", roots, token })).toThrow(/^The token must be 16 to 512 (?!.*hunter2)/);
});

test.for([
  "ops.example",
  "ftp://ops.example",
  "https://me:secret@ops.example",
  "https://ops.example/?a=b",
  "https://ops.example/a;b",
  "https://ops.example//a",
  "https://ops.example/api/savescope",
])("the public URL %s is refused", (publicUrl) => {
  expect(() => settleSharing({ host: "127.0.0.1", roots, publicUrl })).toThrow("not a plain http or https address");
});

test("a server does not start against these rules, nor with a root or a path that is wrong", async () => {
  const start = (options: object) => startServer({ host: "127.0.0.1", port: 0, ...options });
  await expect(start({ publicUrl: "https://ops.example" })).rejects.toThrow("Add --root PATH");
  await expect(start({ roots: ["examples/nowhere"] })).rejects.toThrow("this root is not a folder");
  await expect(start({ roots: ["docs"], paths: ["examples/payments"] })).rejects.toThrow("lies outside");
});
