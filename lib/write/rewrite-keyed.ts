import { openCanonical } from "../backends/canonical/reader";
import { GroupEncoder } from "../backends/canonical/writer";
import { packedEntries } from "../backends/entry-batch";
import type { KeyedSource } from "../backends/keyed";
import { encodeKeyedHeader } from "../backends/keyed-header";
import { withAsyncStates } from "../backends/rocksdb/forst";
import { equalBytes } from "../bytes/bytes";
import { groupsIn } from "../metadata/key-groups";
import { CANONICAL_TAG, type KeyGroupRange, type KeyGroupsHandle, type StreamHandle } from "../metadata/model";
import type { ByteSource } from "../storage/storage";
import type { Operator } from "../tables/operator";
import { storedGroup } from "./derived-keyed";
import { EntryDigest } from "./entry-digest";
import { FileCheck, readBackFault, type NewFile } from "./new-file";
import type { Advance, Target, WrittenStream } from "./target";

/** A canonical stream of neighbouring key groups. */
export interface WrittenGroups extends WrittenStream {
  range: KeyGroupRange;
  offsets: number[];
  headerSize: number;
}

export interface Rewrite {
  range: KeyGroupRange;
  /** It holds only some of the subtask's groups, and is joined with the others later. */
  isPart: boolean;
  keepFormat: boolean;
  /** Hears of each group once it is written. */
  onGroup(keyGroup: number): Promise<void>;
  /** Each group counts as 1, in each phase. */
  advance: Advance;
}

export function handleOf({
  range,
  offsets,
  handle,
}: Pick<WrittenGroups, "range" | "offsets" | "handle">): KeyGroupsHandle {
  return { kind: "key-groups", tag: CANONICAL_TAG, range, offsets, stream: handle };
}

/**
 * Key groups of one subtask as a canonical stream. Canonical groups that no change touches are copied as bytes. The
 * others are encoded, then parsed again and compared.
 */
export async function rewriteGroups(
  { state, context }: Operator,
  source: KeyedSource,
  target: Target,
  { range, isPart, keepFormat, onGroup, advance }: Rewrite,
): Promise<WrittenGroups> {
  const header = encodeKeyedHeader(keepFormat ? withAsyncStates(source.header) : source.header);
  const encoder = new GroupEncoder(state.maxParallelism, source.header.compressed);
  const offsets: number[] = [];
  const digests = new Map<number, { start: number; digest: string }>();

  async function write(file: NewFile): Promise<void> {
    await file.append(header);
    const copies = new RangeCopier(file, (groups) => advance("writing", groups));
    for (const keyGroup of groupsIn(range)) {
      const [stored, start] = [storedGroup(source, keyGroup), copies.position];
      if (stored) {
        await copies.add(stored.source, stored.extent);
      } else {
        await copies.flush();
        const digest = new EntryDigest();
        for await (const piece of encoder.encode(digest.passing(packedEntries(source, keyGroup)), keyGroup)) {
          await file.append(piece);
          advance("writing", 0);
        }
        digests.set(keyGroup, { start, digest: digest.value });
        advance("writing", 1);
      }
      offsets.push(copies.position > start ? start : 0);
      await onGroup(keyGroup);
    }
    await copies.flush();
  }

  async function verify(check: FileCheck, handle: StreamHandle): Promise<void> {
    const onRead = (size: number): void => advance("verifying", (range.count * size) / check.source.size);
    const readBack = await openCanonical(handleOf({ range, offsets, handle }), {
      ...context,
      open: async () => check.source,
    });
    for (const [keyGroup, meant] of digests) {
      await check.readUpTo(meant.start, onRead);
      const digest = new EntryDigest();
      for await (const batch of packedEntries(readBack, keyGroup)) {
        digest.add(batch);
        onRead(0);
      }
      if (digest.value !== meant.digest) {
        await check.finish();
        throw readBackFault(check.source.name, `key group ${keyGroup} differs`);
      }
      const { start = 0, end = 0 } = readBack.canonical?.extent(keyGroup) ?? {};
      onRead(end - start);
    }
    await check.finish(onRead);
  }

  const written = await target.write({ kind: isPart ? "part" : undefined, write, verify });
  return { ...written, range, offsets, headerSize: header.length };
}

/** `_metadata` has room for one stream of a subtask, so parts that were written side by side become one. */
export async function joinParts(
  parts: readonly WrittenGroups[],
  target: Target,
  advance: Advance,
): Promise<WrittenGroups> {
  const offsets: number[] = [];
  async function write(file: NewFile): Promise<void> {
    let header: Uint8Array | undefined;
    for (const part of parts) {
      if (part.handle.kind !== "relative") throw new Error("A part lies in no file.");
      const check = new FileCheck(await target.open(part.handle.path), part);
      const own = await check.source.read(0, part.headerSize);
      if (!header) await file.append((header = own));
      if (!equalBytes(own, header)) throw readBackFault(check.source.name, "its header is not that of the other parts");
      const shift = file.size - part.headerSize;
      for (const offset of part.offsets) offsets.push(offset && offset + shift);
      await file.copy(check.source, part.headerSize, part.size, (size) => advance("writing", size));
      await check.finish();
    }
  }
  const written = await target.write({ write, verify: (check) => check.finish((size) => advance("verifying", size)) });
  return { ...parts[0], ...written, range: { first: parts[0].range.first, count: offsets.length }, offsets };
}

/** Copies stored groups, and those that lie next to each other as one range. */
class RangeCopier {
  private pending: { source: ByteSource; start: number; end: number; groups: number } | undefined;

  constructor(
    private readonly file: NewFile,
    private readonly onCopied: (groups: number) => void,
  ) {}

  /** Where the next bytes will lie in the file. */
  get position(): number {
    return this.file.size + (this.pending ? this.pending.end - this.pending.start : 0);
  }

  async add(source: ByteSource, extent?: { start: number; end: number }): Promise<void> {
    if (!extent) return this.onCopied(1);
    if (this.pending?.source !== source || this.pending.end !== extent.start) await this.flush();
    const { start = extent.start, groups = 0 } = this.pending ?? {};
    this.pending = { source, start, end: extent.end, groups: groups + 1 };
  }

  async flush(): Promise<void> {
    if (!this.pending) return;
    const { source, start, end, groups } = this.pending;
    this.pending = undefined;
    await this.file.copy(source, start, end, (size) => this.onCopied((groups * size) / (end - start)));
  }
}
