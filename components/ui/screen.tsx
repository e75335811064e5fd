import type { ReactNode } from "react";

interface ScreenProps {
  title: string;
  about: ReactNode;
  actions?: ReactNode;
  children: ReactNode;
}

/** A scrolling page with a heading. */
export function Screen({ title, about, actions, children }: ScreenProps): ReactNode {
  return (
    <div className="relative min-h-0 flex-1 overflow-y-auto">
      <div className="mx-auto flex max-w-300 flex-col gap-4 px-8 py-7">
        <div className="flex items-start gap-2">
          <div className="min-w-0 flex-1">
            <h1 className="truncate text-lg font-semibold tracking-tight">{title}</h1>
            <div className="text-muted">{about}</div>
          </div>
          {actions}
        </div>
        {children}
      </div>
    </div>
  );
}
