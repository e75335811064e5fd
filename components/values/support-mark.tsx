import { EyeOff, Lock } from "lucide-react";
import type { ReactNode } from "react";
import type { Support } from "@/lib/values/type";

export function describeSupport({ level, reason }: Support): string {
  if (level === "editable") return reason ? `Editable in part. ${reason}` : "Editable.";
  return `${level === "opaque" ? "Opaque" : "Read-only"}. ${reason ?? ""}`.trim();
}

/** Nothing for a type that is editable throughout. */
export function SupportMark({ support }: { support: Support }): ReactNode {
  if (support.level === "editable" && !support.reason) return null;
  const Icon = support.level === "opaque" ? EyeOff : Lock;
  const description = describeSupport(support);
  return (
    <span
      role="img"
      aria-label={description}
      title={description}
      className={support.level === "editable" ? "text-faint" : "text-warn"}
    >
      <Icon className="size-3" />
    </span>
  );
}
