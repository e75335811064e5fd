import { z } from "zod";
import { SavescopeError } from "../../bytes/errors";
import { decodeTextFile } from "../../bytes/text-file";
import { parseJson } from "../../values/json";
import { formatPath, type ValuePath } from "../../values/value";

// Plain data, with nothing to run, so the browser may edit it too. This file needs nothing of Node's.

const name = z.string().min(1);
// Source text may be given as its lines, since a JSON string cannot span several.
const text = z.union([z.string(), z.array(z.string()).transform((lines) => lines.join("\n"))]);
const sourceOrFile = { source: text.optional(), file: name.optional() };
const hasOneSource = ({ source, file }: { source?: string; file?: string }): boolean =>
  (source === undefined) !== (file === undefined);
const ONE_SOURCE = 'give either "source" or "file"';

const view = z
  .strictObject({
    /** A UID or a hash. */
    operator: name,
    state: name,
    as: z.enum(["utf8", "json", "protobuf"]),
    /** For an opaque state: the length that its serializer writes before the content. */
    prefix: z.enum(["none", "int32", "uint16", "varint"]).optional(),
    /** For an opaque state: fixed bytes before that length. */
    header: z
      .string()
      .regex(/^(\s*[\da-f]{2})*\s*$/i, 'expected bytes in hex, such as "57 01"')
      .optional(),
    /** With `protos`: the type of the message. Without it, fields show by number. */
    message: name.optional(),
  })
  .refine(({ as, message }) => as === "protobuf" || message === undefined, 'only a Protobuf view has a "message"');

const kryoClass = z
  .strictObject({ ...sourceOrFile, name: name.optional(), final: z.boolean().optional() })
  .refine(hasOneSource, ONE_SOURCE);

const settings = z.strictObject({
  version: z.literal(1, "this Savescope reads version 1"),
  views: z.array(view).optional(),
  protos: z.array(z.strictObject(sourceOrFile).refine(hasOneSource, ONE_SOURCE)).optional(),
  classes: z.array(kryoClass).optional(),
  jars: z.array(name).optional(),
});

export type CodecSettings = z.output<typeof settings>;
export type ViewSettings = z.output<typeof view>;

/** Pasted text, or the bytes of a file. Either may start with a byte order mark. */
export function sourceText(content: string | Uint8Array, file?: string): string {
  return typeof content === "string" ? content.replace(/^\ufeff/, "") : decodeTextFile(content, file);
}

/** Checks settings that are already data. */
export function checkCodecSettings(data: unknown, file?: string): CodecSettings {
  const result = settings.safeParse(data);
  if (result.success) return result.data;
  const [{ path, message }] = result.error.issues;
  const place = path.length > 0 ? `at ${formatPath(path as ValuePath)}, ` : "";
  const problem = `the codec settings are wrong: ${place}${message.charAt(0).toLowerCase()}${message.slice(1)}`;
  throw new SavescopeError({ file, problem, remedy: "See docs/custom-types.md." });
}

export function parseCodecSettings(content: string | Uint8Array, file?: string): CodecSettings {
  return checkCodecSettings(parseJson(sourceText(content, file), file), file);
}
