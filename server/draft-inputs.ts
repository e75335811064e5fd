import { join } from "node:path";
import { z } from "zod";
import type { Storage } from "../lib/storage/storage";
import { formatJson } from "../lib/values/json";
import type { Plan } from "../lib/write/model";
import { changedInput } from "../lib/write/side-inputs";
import { pathForSnapshot, SavedFile } from "./saved-file";

const schema = z.object({ revision: z.int(), stamps: z.record(z.string(), z.string().nullable()) });

/** The files that a draft reads, as they were when it was last shown. It outlasts a restart, which its plan does not. */
export class DraftInputs {
  private readonly file: SavedFile<z.infer<typeof schema>>;

  constructor(userFolder: string, location: string) {
    this.file = new SavedFile(pathForSnapshot(join(userFolder, "draft-inputs"), location), schema);
  }

  async noteShown(revision: number, plan: Plan): Promise<void> {
    const shown = { revision, stamps: await plan.inputStamps() };
    if (Object.keys(shown.stamps).length === 0 || formatJson((await this.file.read()) ?? null) === formatJson(shown))
      return;
    await this.file.write(shown);
  }

  /** A file that is no longer as this revision was shown with it. */
  async changed(revision: number, storage: Storage): Promise<string | undefined> {
    const shown = await this.file.read();
    return shown?.revision === revision ? changedInput(shown.stamps, storage) : undefined;
  }
}
