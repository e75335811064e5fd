import { MissingFileError } from "../bytes/errors";
import { AccessError, DeniedError, VanishedError } from "./errors";
import { isS3Location, locationName, parentLocation } from "./location";
import type { ByteSource, Storage } from "./storage";

/** A checkpoint may have thousands of files, each first sought in the same wrong folders. One listing spares that. */
const MISSES_BEFORE_LISTING = 4;

/** Opens the files of one snapshot, each of which may lie in several places. */
export class FileFinder {
  private readonly misses = new Map<string, number>();
  private readonly listings = new Map<string, Promise<Set<string> | undefined>>();

  /** Flink deletes a checkpoint's `metadataFile` first, so it tells a file that was lost from one just deleted. */
  constructor(
    private readonly storage: Storage,
    private readonly metadataFile?: string,
  ) {}

  /** The first candidate that exists. Undefined only if it is certain that none within the roots does. */
  async openFirst(candidates: readonly string[]): Promise<ByteSource | undefined> {
    let denial: DeniedError | undefined;
    for (const candidate of candidates) {
      if (await this.isKnownAbsent(candidate)) continue;
      try {
        return await this.storage.open(candidate);
      } catch (error) {
        if (error instanceof DeniedError) denial ??= error;
        else if (!(error instanceof MissingFileError || error instanceof AccessError)) throw error;
        this.countMiss(parentLocation(candidate));
      }
    }
    if (this.metadataFile !== undefined && !(await this.storage.stat(this.metadataFile, "file"))) {
      throw new VanishedError(parentLocation(this.metadataFile));
    }
    if (denial) throw denial;
    return undefined;
  }

  private async isKnownAbsent(candidate: string): Promise<boolean> {
    return (await this.listings.get(parentLocation(candidate)))?.has(locationName(candidate)) === false;
  }

  private countMiss(folder: string): void {
    const misses = (this.misses.get(folder) ?? 0) + 1;
    this.misses.set(folder, misses);
    if (misses !== MISSES_BEFORE_LISTING || !isS3Location(folder)) return;
    const names = this.storage.list(folder).then(
      (entries) => new Set(entries.map(({ name }) => name)),
      () => undefined,
    );
    this.listings.set(folder, names);
  }
}
