import { MissingFileError, SavescopeError, type Fault } from "../bytes/errors";

const FULL: Fault = { problem: "the disk is full", remedy: "Free some space, or choose a place on another disk." };
const DENIED: Fault = { problem: "permission is denied", remedy: "Check its owner and mode, or choose another place." };
const MISSING: Fault = { problem: "there is no such file or folder", remedy: "Check the path." };

const FAULTS: Record<string, Fault | undefined> = {
  ENOENT: MISSING,
  ENOTDIR: { problem: "a part of this path is a file, not a folder", remedy: "Check the path." },
  ENOSPC: FULL,
  EDQUOT: { ...FULL, problem: "the disk quota is used up" },
  EFBIG: { ...FULL, problem: "the file is larger than this disk or account allows" },
  EACCES: DENIED,
  EPERM: DENIED,
  EROFS: { problem: "the disk is read-only", remedy: "Choose a place that can be written to." },
  EEXIST: { problem: "this already exists", remedy: "Choose a new name: Savescope never overwrites." },
  EISDIR: { problem: "this is a folder, not a file", remedy: "Check the path." },
  EIO: { problem: "the disk reported an input or output error", remedy: "Check the disk, and try again." },
};

export function errorCode(error: unknown): string | undefined {
  return error instanceof Error && "code" in error && typeof error.code === "string" ? error.code : undefined;
}

/** Turns an error of the operating system into one of ours, and leaves any other as it is. */
export function explainDiskError(error: unknown, file: string): unknown {
  const code = errorCode(error);
  if (code === undefined || !/^E[A-Z]+$/.test(code)) return error;
  const fault = { file, ...(FAULTS[code] ?? { problem: `the system refused with ${code}` }) };
  return code === "ENOENT"
    ? new MissingFileError(fault, { cause: error })
    : new SavescopeError(fault, { cause: error });
}

export async function onDisk<T>(file: string, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    throw explainDiskError(error, file);
  }
}
