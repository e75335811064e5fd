import type { ComponentProps, ReactNode } from "react";
import { navigate, viewUrl, type View } from "../state/view";

export function ViewLink({ to, ...props }: { to: View } & ComponentProps<"a">): ReactNode {
  return (
    <a
      href={viewUrl(to)}
      onClick={(event) => {
        if (event.metaKey || event.ctrlKey || event.shiftKey || event.altKey) return;
        event.preventDefault();
        navigate(to);
      }}
      {...props}
    />
  );
}
