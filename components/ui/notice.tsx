import { CircleAlert, Info, TriangleAlert, type LucideIcon } from "lucide-react";
import type { ReactNode } from "react";
import { classes } from "../format";
import { Spinner } from "./button";

const TONES = {
  plain: "bg-hover text-muted",
  info: "bg-accent-soft text-accent",
  good: "bg-good-soft text-good",
  warn: "bg-warn-soft text-warn",
  bad: "bg-bad-soft text-bad",
};
const ICONS = { info: Info, warn: TriangleAlert, bad: CircleAlert };

export type Tone = keyof typeof TONES;

export function Notice({ tone, children }: { tone: keyof typeof ICONS; children: ReactNode }): ReactNode {
  const Icon = ICONS[tone];
  return (
    <div role={tone === "bad" ? "alert" : "note"} className={`flex gap-2 rounded-md px-3 py-2 text-sm ${TONES[tone]}`}>
      <Icon className="mt-0.5" />
      <div className="min-w-0 flex-1 wrap-anywhere text-ink">{children}</div>
    </div>
  );
}

export function Notices({ tone, texts }: { tone: keyof typeof ICONS; texts: (string | undefined)[] }): ReactNode {
  return [...new Set(texts)].filter(Boolean).map((text) => (
    <Notice key={text} tone={tone}>
      {text}
    </Notice>
  ));
}

export function Badge({
  tone = "plain",
  title,
  children,
}: {
  tone?: Tone;
  title?: string;
  children: ReactNode;
}): ReactNode {
  const shape =
    "inline-flex shrink-0 items-center gap-1 rounded px-1.5 font-sans text-xs font-medium whitespace-nowrap";
  return (
    <span title={title} className={classes(shape, TONES[tone])}>
      {children}
    </span>
  );
}

export function Loading({ children }: { children: ReactNode }): ReactNode {
  return (
    <p role="status" className="flex flex-1 items-center justify-center gap-2 p-8 text-faint">
      <Spinner />
      {children}
    </p>
  );
}

export function Empty({
  icon: Icon,
  title,
  children,
}: {
  icon: LucideIcon;
  title: string;
  children?: ReactNode;
}): ReactNode {
  return (
    <div className="flex flex-1 flex-col items-center justify-center gap-2 p-8 text-center">
      <span className="grid size-9 place-items-center rounded-lg border bg-panel text-faint">
        <Icon />
      </span>
      <p className="font-medium wrap-anywhere">{title}</p>
      <div className="flex max-w-md flex-col items-center gap-3 text-sm wrap-anywhere text-muted">{children}</div>
    </div>
  );
}

export function ProgressBar({ label, fraction }: { label: string; fraction: number }): ReactNode {
  const percent = Math.floor(fraction * 100);
  return (
    <div role="progressbar" aria-label={label} aria-valuenow={percent} className="h-1.5 w-full rounded-full bg-line">
      <div className="h-full rounded-full bg-accent-solid transition-[width]" style={{ width: `${percent}%` }} />
    </div>
  );
}
