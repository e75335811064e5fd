import { NO_BYTES } from "../bytes/bytes";
import { FormatError, MissingFileError, TruncatedError } from "../bytes/errors";
import { DAMAGE_REMEDY } from "../bytes/reader";
import { VanishedError } from "../storage/errors";
import type { FileFinder } from "../storage/file-finder";
import { joinLocation } from "../storage/location";
import { memorySource, sliceSource, type ByteSource } from "../storage/storage";
import { METADATA_FILE } from "./metadata";
import type { Payload, StreamHandle } from "./model";
import { pathCandidates, type PathMapping } from "./path-candidates";

export const MISSING_FILE_REMEDY =
  "Copy it beside _metadata, or into the shared folder beside chk-N, or say where it is with --map OLD=NEW.";

/** Finds the bytes of stream handles for the snapshot in `folder`, wherever it was written. */
export class StreamFinder {
  /** The paths that were sought and not found. It grows in place. */
  readonly missing: string[] = [];
  private readonly files = new Map<string, Promise<ByteSource>>();
  private missingForPlanner: Set<string> | undefined;

  constructor(
    private readonly finder: FileFinder,
    private readonly folder: string,
    private readonly mappings: readonly PathMapping[] = [],
  ) {}

  async open(stream: StreamHandle): Promise<ByteSource> {
    const inlineName = `${joinLocation(this.folder, METADATA_FILE)} (inline state)`;
    switch (stream.kind) {
      case "inline":
        return inlineSource(inlineName, stream.data);
      case "empty":
        return memorySource(inlineName, NO_BYTES);
      case "key-groups":
        return this.open(stream.stream);
      case "segment":
        return sliceSource(await this.file(stream.path), stream.start, stream.size);
      default:
        return stream.isPlainSize ? this.file(stream.path) : expectSize(await this.file(stream.path), stream.size);
    }
  }

  /**
   * For a work unit, whose planner has opened the files and told the user of those that it missed. Readers go on without a
   * missing file, so one that only the unit misses would be left out in silence. From now on that is a VanishedError.
   */
  missOnly(paths: readonly string[]): void {
    this.missingForPlanner ??= new Set();
    for (const path of paths) this.missingForPlanner.add(path);
  }

  private file(path: string): Promise<ByteSource> {
    const file = this.files.get(path) ?? this.search(path);
    this.files.set(path, file);
    // A fault of the network may pass, so only a sure answer is kept.
    file.catch((error) => error instanceof MissingFileError || this.files.delete(path));
    return file;
  }

  private async search(path: string): Promise<ByteSource> {
    if (!this.missingForPlanner?.has(path)) {
      const source = await this.finder.openFirst(pathCandidates(path, this.folder, this.mappings));
      if (source) return source;
      if (this.missingForPlanner) throw new VanishedError(/[\\/]/.test(path) ? path : joinLocation(this.folder, path));
    }
    this.missing.push(path);
    const problem = `this file of the snapshot in ${this.folder} is missing`;
    throw new MissingFileError({ file: path, problem, remedy: MISSING_FILE_REMEDY });
  }
}

function inlineSource(name: string, data: Payload): ByteSource {
  return data instanceof Uint8Array
    ? memorySource(name, data)
    : { ...sliceSource(data.file, data.start, data.length), name };
}

/** Flink records -1 where its file system could not tell the size. */
function expectSize(source: ByteSource, recorded: number): ByteSource {
  if (recorded < 0 || source.size === recorded) return source;
  const sizes = `it has ${source.size} bytes, and _metadata says ${recorded}`;
  const fault = { file: source.name, offset: Math.min(source.size, recorded), remedy: DAMAGE_REMEDY };
  throw source.size < recorded
    ? new TruncatedError({ ...fault, problem: `this file is truncated: ${sizes}` })
    : new FormatError({ ...fault, problem: `this file is too long: ${sizes}` });
}
