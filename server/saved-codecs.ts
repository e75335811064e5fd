import { createHash } from "node:crypto";
import { z } from "zod";
import { SavescopeError } from "../lib/bytes/errors";
import { codecsFromSettings } from "../lib/codecs/custom/from-settings";
import { checkCodecSettings, type CodecSettings } from "../lib/codecs/custom/settings";
import type { CodecOverrides, StateAddress } from "../lib/codecs/overrides";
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

export function isSameState(a: StateAddress, b: StateAddress): boolean {
  return a.operator === b.operator && a.state === b.state;
}

/** A snapshot's own codecs, laid over those of `serve --codecs`. */
export async function layerCodecs(
  { settings, locks }: SavedCodecs,
  storage: Storage,
  base: CodecOverrides = {},
): Promise<{ overrides: CodecOverrides; view: CodecsView }> {
  const { classes, jars, ...viewSettings } = settings;
  const views = await codecsFromSettings(viewSettings, storage);
  let ownClass: CodecOverrides["javaClass"];
  let problem: string | undefined;
  try {
    ownClass = (await codecsFromSettings({ version: 1, classes, jars }, storage)).javaClass;
  } catch (error) {
    // A jar that has gone must not keep the snapshot from opening: the list to remove it from would be out of reach.
    if (!(error instanceof SavescopeError)) throw error;
    problem = error.message;
  }
  const overrides: CodecOverrides = {
    ...base,
    states: [...(views.states ?? []), ...(base.states ?? [])],
    javaClass: ownClass ? (name) => ownClass(name) ?? base.javaClass?.(name) : base.javaClass,
    forState(address, stored) {
      const codec = views.forState?.(address, stored);
      if (!codec) return base.forState?.(address, stored);
      const reason = locks.find((lock) => isSameState(lock, address))?.reason;
      return reason ? { ...codec, type: { ...codec.type, limit: { level: "read-only", reason } } } : codec;
    },
  };
  const stamp = createHash("sha256").update(formatJson({ settings, locks, isBroken: problem !== undefined }));
  return { overrides, view: { settings, locks, problem, stamp: stamp.digest("hex").slice(0, 16) } };
}
