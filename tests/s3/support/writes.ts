import { randomBytes } from "node:crypto";
import { expect } from "vitest";
import { MIB } from "@/lib/storage/s3/settings";
import type { NewFolder } from "@/lib/storage/storage";
import { BUCKETS, newLocation } from "./buckets";
import type { Seen } from "./proxy";
import { buckets } from "./suite";

export const SMALL_PARTS = { s3: { tuning: { partSize: 5 * MIB, copyPartSize: 5 * MIB, largestWholeCopy: 6 * MIB } } };
export const LARGE = randomBytes(11 * MIB + 5);
export const FAILING = { status: 500, code: "InternalError" };
export const DENIED = { status: 403, code: "AccessDenied" };
export const isOf = (name: string) => (request: Seen) => request.operation === "put" && request.path.endsWith(name);
export const newTarget = () => newLocation(BUCKETS[1]);

export async function upload(folder: NewFolder, name: string, content: Uint8Array): Promise<void> {
  const sink = await folder.createFile(name);
  try {
    for (let at = 0; at < content.length; at += 999_999) await sink.write(content.subarray(at, at + 999_999));
    await sink.finish();
  } catch (error) {
    await sink.abort();
    throw error;
  }
}

export async function expectNothingAt(location: string): Promise<void> {
  expect([...(await buckets.names(location)), ...(await buckets.openUploads(location))]).toEqual([]);
}
