import type { ByteSource } from "../../storage/storage";
import { BoundedCache } from "../cache";
import { BLOCK_TRAILER_SIZE, readStoredBlock, type BlockHandle } from "./stored-block";

/** A stretch of a file, as it is stored. */
export interface Window {
  offset: number;
  bytes: Uint8Array;
}

export const SMALLEST_WINDOW = 32 * 1024;

/** One for the thread: it must not matter how many subtasks, or snapshots, are open. */
const recent = new BoundedCache<Window & { following?: Promise<Uint8Array | undefined> }>(12 * 1024 * 1024);

export function windowHolds(window: Window, { offset, size }: BlockHandle): boolean {
  return offset >= window.offset && offset + size + BLOCK_TRAILER_SIZE <= window.offset + window.bytes.length;
}

/**
 * Fetches `block`, and with it what follows up to `end`, as far as `largest` bytes allow. Key groups are mostly read in
 * order. While they are, the windows grow past `end`, and each is read while the one before it is decoded.
 */
export async function fetchWindow(
  id: string,
  source: ByteSource,
  block: BlockHandle,
  end: number,
  largest: number,
): Promise<Window> {
  const last = recent.get(id);
  if (last && windowHolds(last, block)) return last;
  const { offset } = block;
  if (block.size + BLOCK_TRAILER_SIZE > largest) return { offset, bytes: await readStoredBlock(source, block) };
  const follows = last !== undefined && offset >= last.offset && offset <= last.offset + last.bytes.length;
  const following = follows ? await last.following : undefined;
  const bytes = last && following && Buffer.concat([last.bytes.subarray(offset - last.offset), following]);
  const wanted = Math.max(end - offset, follows ? 4 * last.bytes.length : 0, SMALLEST_WINDOW);
  const lengthAt = (start: number): number => Math.min(wanted, largest, source.size - start);
  const window = {
    offset,
    bytes: bytes && windowHolds({ offset, bytes }, block) ? bytes : await source.read(offset, lengthAt(offset)),
  };
  const next = offset + window.bytes.length;
  const ahead = follows || next < end ? lengthAt(next) : 0;
  // If this read fails, the one that takes its place says why.
  const pending = ahead > 0 ? source.read(next, ahead).catch(() => undefined) : undefined;
  return recent.set(id, { ...window, following: pending }, Math.max(SMALLEST_WINDOW, window.bytes.length + ahead));
}
