import { createHash } from "node:crypto";
import { z } from "zod";
import { SavescopeError } from "../lib/bytes/errors";
import { codecsFromSettings } from "../lib/codecs/custom/from-settings";
import { layeredCodecs } from "../lib/codecs/custom/layer";
import { checkCodecSettings, type CodecSettings } from "../lib/codecs/custom/settings";
import type { CodecOverrides } from "../lib/codecs/overrides";
import type { Storage } from "../lib/storage/storage";
import { formatJson } from "../lib/values/json";
import type { CodecsView, SavedCodecs } from "./protocol";

export const NO_CODECS: SavedCodecs = { settings: { version: 1 }, locks: [] };

export const savedCodecsSchema = z.object({
  settings: z.unknown().transform((settings, context): CodecSettings => {
    try {
      return checkCodecSettings(settings);
    } catch (error) {
      context.addIssue(String(error));
      return z.NEVER;
    }
  }),
  locks: z.array(z.object({ operator: z.string(), state: z.string(), reason: z.string() })),
});

/** A snapshot's own codecs, laid over those of `serve --codecs`. */
export async function layerCodecs(
  { settings, locks }: SavedCodecs,
  storage: Storage,
  base: CodecOverrides = {},
): Promise<{ overrides: CodecOverrides; view: CodecsView }> {
  const { classes, jars, ...viewSettings } = settings;
  const views = await codecsFromSettings(viewSettings, storage);
  let ownClasses: CodecOverrides = {};
  let problem: string | undefined;
  try {
    ownClasses = await codecsFromSettings({ version: 1, classes, jars }, storage);
  } catch (error) {
    // A jar that has gone must not keep the snapshot from opening: the list to remove it from would be out of reach.
    if (!(error instanceof SavescopeError)) throw error;
    problem = error.message;
  }
  const overrides = layeredCodecs([views, ownClasses, base], locks);
  const stamp = createHash("sha256").update(formatJson({ settings, locks, isBroken: problem !== undefined }));
  return { overrides, view: { settings, locks, problem, stamp: stamp.digest("hex").slice(0, 16) } };
}
