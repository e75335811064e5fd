import type { SourceColumn } from "@/lib/write/bootstrap/describe-source";
import type { WindowsChange } from "@/lib/write/bootstrap/schemas";
import type { Change } from "@/lib/write/model";
import { combined, keyColumn, mappingOf, operatorChanges, timeColumn } from "./form";
import type { Fill, KeyForm, Source, TargetForm } from "./form";

export type Length = "size" | "slide" | "gap" | "offset" | "allowedLateness";

export interface WindowsForm extends Record<Length, string> {
  key: KeyForm;
  timestamp: string;
  assigner: WindowsChange["assigner"];
  domain: "event" | "processing";
  trigger: "usual" | "count";
  count: string;
  purging: boolean;
  evictor: "none" | "count" | "time" | "other";
  /** How many events it keeps, or for how long. */
  evictorLimit: string;
  contents: "list" | "reducing" | "aggregating";
  event: { type: string; value: Fill };
  aggregate: string;
  aggregateType: string;
  watermark: string;
  replace: boolean;
}

const LENGTHS: Record<WindowsForm["assigner"], Length[]> = {
  tumbling: ["size", "offset", "allowedLateness"],
  sliding: ["size", "slide", "offset", "allowedLateness"],
  session: ["gap", "allowedLateness"],
  global: [],
};

export function lengthsOf({ assigner, domain }: WindowsForm): Length[] {
  return LENGTHS[assigner].filter((name) => name !== "allowedLateness" || domain === "event");
}

export function proposeWindows(columns: SourceColumn[]): WindowsForm {
  const key = keyColumn(columns);
  return {
    key: { fill: key?.name ?? "", type: key?.type ?? "STRING" },
    timestamp: timeColumn(columns),
    assigner: "tumbling",
    domain: "event",
    size: "1 h",
    slide: "10 min",
    gap: "30 min",
    offset: "",
    allowedLateness: "",
    trigger: "usual",
    count: "100",
    purging: false,
    evictor: "none",
    evictorLimit: "",
    contents: "list",
    event: combined(columns, "com.example.Event"),
    aggregate: "count(*)",
    aggregateType: "BIGINT",
    watermark: "",
    replace: false,
  };
}

/** The type that the operator's stored windows hold, without a stream record around it. */
export function storedContentsType({ stored }: TargetForm): string | undefined {
  const type = stored?.states.find(({ name }) => name === "window-contents")?.type;
  return type?.replace(/^STREAM_RECORD<(.*)>$/s, "$1");
}

/** A bare number is one of milliseconds. */
function durationOf(text: string): string | number {
  return /^-?\d{1,15}$/.test(text.trim()) ? Number(text) : text.trim();
}

export function windowsChanges(source: Source, target: TargetForm, form: WindowsForm): Change[] | undefined {
  const made = operatorChanges(target, form.key.type);
  if (!made) return undefined;
  const { assigner, domain, contents, purging, replace, watermark, evictorLimit } = form;
  const evictor = {
    none: false,
    other: true,
    count: { count: Number(evictorLimit) },
    time: { time: durationOf(evictorLimit) },
  }[form.evictor];
  const lengths = lengthsOf(form).filter((name) => form[name].trim() !== "");
  const change: WindowsChange = {
    op: "importWindows",
    operator: made.operator,
    ...source,
    columns: Object.fromEntries([
      ...mappingOf("key", form.key.fill),
      ...mappingOf("timestamp", form.timestamp),
      ...(contents === "list" ? mappingOf("value", form.event.value) : []),
    ]),
    assigner,
    ...Object.fromEntries(lengths.map((name) => [name, durationOf(form[name])])),
    ...(assigner !== "global" && { domain }),
    ...(form.trigger === "count" && { trigger: { count: Number(form.count) } }),
    ...(purging && { purging }),
    ...(contents === "list" ? evictor && { evictor } : { kind: contents, aggregate: form.aggregate }),
    ...(storedContentsType(target) === undefined && {
      type: contents === "list" ? form.event.type : form.aggregateType,
    }),
    ...(assigner !== "global" && watermark.trim() !== "" && { watermark: watermark.trim() }),
    ...(replace && { replace }),
  };
  return [...made.changes, change];
}
