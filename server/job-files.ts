import { readdir, rm } from "node:fs/promises";
import { join } from "node:path";
import { z } from "zod";
import type { JobFacts, JobState } from "./protocol";
import { SavedFile } from "./saved-file";

export interface JobRecord {
  facts: JobFacts;
  state: JobState;
  owner: string;
}

const recordSchema: z.ZodType<JobRecord> = z.object({
  facts: z.object({
    id: z.uuid(),
    from: z.string(),
    to: z.string(),
    changeCount: z.int(),
    revision: z.int().optional(),
    startedAt: z.int(),
  }),
  state: z.union([
    z.object({ status: z.literal("done"), sizeBytes: z.int(), restoreCommand: z.string(), notes: z.array(z.string()) }),
    z.object({ status: z.literal("failed"), problem: z.object({ message: z.string() }) }),
    z.object({ status: z.enum(["cancelled", "interrupted"]) }),
  ]),
  owner: z.string(),
});

/** One file a job, since servers may share a home folder. Trouble with them never fails a write. */
export class JobFiles {
  private readonly folder: string;

  constructor(home: string) {
    this.folder = join(home, "jobs");
  }

  async readAll(): Promise<JobRecord[]> {
    const records: JobRecord[] = [];
    for (const name of await readdir(this.folder).catch(() => [])) {
      const record = name.endsWith(".json") && (await this.file(name).read().catch(warn));
      if (record) records.push(record);
    }
    return records;
  }

  async write({ facts, state, owner }: JobRecord): Promise<void> {
    await this.file(`${facts.id}.json`).write({ facts, state, owner }).catch(warn);
  }

  async remove(id: string): Promise<void> {
    await rm(this.file(`${id}.json`).path, { force: true }).catch(warn);
  }

  private file(name: string): SavedFile<JobRecord> {
    return new SavedFile(join(this.folder, name), recordSchema);
  }
}

function warn(error: Error): undefined {
  console.error(`The list of writes will be incomplete. ${error.message}`);
}
