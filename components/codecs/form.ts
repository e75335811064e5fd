import type { ViewSettings } from "@/lib/codecs/custom/settings";
import type { Proposal } from "@/server/codec-trial";
import type { CodecTarget } from "./target";

export const VIEW_LABELS = { utf8: "UTF-8", json: "JSON", protobuf: "Protobuf" };
export const WAY_LABELS = { classes: "Paste the class", jar: "The job’s jar", ...VIEW_LABELS };

export const VIEW_HINTS: Partial<Record<Way, string>> = {
  utf8: "Shows each value as text.",
  json: "Shows each value as a tree. JSON with white space does not encode back, so edit that as UTF-8.",
  protobuf: "The wrong message can fit too, so compare a few values with what you know.",
};

export type Way = keyof typeof WAY_LABELS;

export interface PastedClass {
  name: string;
  source: string;
  final: boolean;
}

/** All that is typed, so that nothing is lost by looking at another way. */
export interface CodecForm {
  way: Way;
  prefix: NonNullable<ViewSettings["prefix"]>;
  header: string;
  protos: string[];
  /** Empty for raw fields. */
  message: string;
  classes: PastedClass[];
  jar: string;
}

export interface FieldsProps {
  form: CodecForm;
  change(part: Partial<CodecForm>): void;
}

export function waysOf({ takesClasses, takesView }: CodecTarget): Way[] {
  return (Object.keys(WAY_LABELS) as Way[]).filter((way) => (way in VIEW_LABELS ? takesView : takesClasses));
}

export function startingForm(target: CodecTarget, view?: ViewSettings): CodecForm {
  const { as = waysOf(target)[0], prefix = "none", header = "", message = "" } = view ?? {};
  const classes = [{ name: target.className ?? "", source: "", final: false }];
  return { way: as, prefix, header, message, protos: [""], classes, jar: "" };
}

/** Undefined while something is missing. */
export function proposalOf(form: CodecForm, { takesPrefix }: CodecTarget): Proposal | undefined {
  const { way, prefix, header, message } = form;
  if (way === "jar") return form.jar.trim() ? { kind: "jar", path: form.jar } : undefined;
  if (way === "classes") {
    const classes = form.classes
      .filter(({ source }) => source.trim())
      .map(({ name, source, final }) => ({ source, name: name.trim() || undefined, final: final || undefined }));
    return classes.length > 0 ? { kind: "classes", classes } : undefined;
  }
  return {
    kind: "view",
    as: way,
    ...(takesPrefix && { prefix, header: header.trim() || undefined }),
    ...(way === "protobuf" && message && { message, protos: form.protos.filter((text) => text.trim()) }),
  };
}
