import { HardDriveUpload, Monitor, Moon, Sun } from "lucide-react";
import type { ReactNode } from "react";
import { usePreferences } from "../state/preferences";
import { buttonClasses, IconButton } from "../ui/button";
import { ViewLink } from "../ui/view-link";

const THEMES = {
  system: { icon: Monitor, next: "light" },
  light: { icon: Sun, next: "dark" },
  dark: { icon: Moon, next: "system" },
} as const;

function focusContent(): void {
  document
    .querySelector<HTMLElement>("main :is(a, button, input, select, textarea, [tabindex]):not(:disabled, [hidden])")
    ?.focus();
}

export function TopBar({ title, children }: { title?: ReactNode; children?: ReactNode }): ReactNode {
  const theme = usePreferences((preferences) => preferences.theme);
  const { icon, next } = THEMES[theme];
  return (
    <header className="flex h-11 shrink-0 items-center gap-1.5 border-b bg-panel px-3">
      <button
        type="button"
        className={`${buttonClasses("primary")} absolute top-12 left-3 z-50 not-focus:sr-only`}
        onClick={focusContent}
      >
        Skip to the content
      </button>
      <ViewLink
        to={{ snapshot: undefined }}
        title="Open a snapshot"
        className="flex items-center gap-2 rounded font-semibold"
      >
        <img src="icon.svg" alt="" className="size-5" />
        Savescope
      </ViewLink>
      <div className="flex min-w-0 flex-1 items-center gap-2 pl-1">{title}</div>
      {children}
      <ViewLink to={{ screen: "writes" }} className={buttonClasses("quiet")}>
        <HardDriveUpload />
        Writes
      </ViewLink>
      <IconButton icon={icon} label={`Theme: ${theme}`} onClick={() => usePreferences.setState({ theme: next })} />
    </header>
  );
}
