import { create } from "zustand";

const FIELDS = [
  "snapshot",
  "screen",
  "operator",
  "table",
  "key",
  "state",
  "filter",
  "sort",
  "query",
  "other",
  "task",
] as const;

/**
 * What the page shows, which is all in the URL's query. Without a `screen` a `table` is shown, or else the overview.
 * `key` is JSON, `other` is a second snapshot, and `task` is one of a screen's forms.
 */
export type View = Partial<Record<(typeof FIELDS)[number], string>>;

function readView(): View {
  const query = new URLSearchParams(location.search);
  return Object.fromEntries(FIELDS.map((field) => [field, query.get(field) ?? undefined]));
}

export const useView = create<View>(readView);

addEventListener("popstate", () => useView.setState(readView()));

/** A view stays within the open snapshot unless it has the field `snapshot`. */
export function viewUrl(view: View): string {
  const whole = { snapshot: useView.getState().snapshot, ...view };
  const query = new URLSearchParams();
  for (const field of FIELDS) if (whole[field] !== undefined) query.set(field, whole[field]);
  return query.size > 0 ? `?${query.toString().replaceAll("%2F", "/")}` : "./";
}

export function navigate(view: View, how: "pushState" | "replaceState" = "pushState"): void {
  const url = viewUrl(view);
  if (url !== location.search) history[how](null, "", url);
  useView.setState(readView());
}
