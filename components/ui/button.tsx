import { Copy, LoaderCircle, type LucideIcon } from "lucide-react";
import type { ComponentProps, ReactNode } from "react";
import { classes } from "../format";
import { shortcutLabel, type Shortcut } from "../shortcuts";
import { attempt, copyText } from "../state/toast";

const LOOKS = {
  primary: "bg-accent-solid text-on-accent not-disabled:hover:brightness-110 focus-visible:outline-offset-1",
  plain: "border border-edge bg-raised not-disabled:hover:bg-hover",
  quiet: "text-muted not-disabled:hover:bg-hover not-disabled:hover:text-ink",
};

export function buttonClasses(look: keyof typeof LOOKS = "plain"): string {
  const shape = "inline-flex h-7 shrink-0 items-center gap-1.5 rounded-md px-2.5 text-sm font-medium whitespace-nowrap";
  return `${shape} disabled:opacity-45 ${LOOKS[look]}`;
}

export function Spinner(): ReactNode {
  return <LoaderCircle className="animate-spin" />;
}

interface ButtonProps extends ComponentProps<"button"> {
  look?: keyof typeof LOOKS;
  icon?: LucideIcon;
  busy?: boolean;
}

export function Button({ look, icon: Icon, busy, className, children, ...props }: ButtonProps): ReactNode {
  return (
    <button type="button" aria-busy={busy} className={classes(buttonClasses(look), className)} {...props}>
      {busy ? <Spinner /> : Icon && <Icon />}
      {children}
    </button>
  );
}

interface IconButtonProps extends ComponentProps<"button"> {
  icon: LucideIcon;
  label: string;
  shortcut?: Shortcut;
  small?: boolean;
}

export function IconButton({ icon: Icon, label, shortcut, small, className, ...props }: IconButtonProps): ReactNode {
  const shape = "inline-grid shrink-0 place-items-center rounded-md disabled:opacity-35 aria-pressed:bg-hover";
  return (
    <button
      type="button"
      aria-label={label}
      title={shortcut ? `${label} (${shortcutLabel(shortcut)})` : label}
      className={classes(shape, LOOKS.quiet, small ? "size-5" : "size-7", className)}
      {...props}
    >
      <Icon />
    </button>
  );
}

export function CopyButton({ text, what }: { text: string; what: string }): ReactNode {
  return <IconButton small icon={Copy} label={`Copy ${what}`} onClick={() => attempt(copyText(text, what))} />;
}

export function Keys({ children }: { children: string }): ReactNode {
  return <kbd className="rounded border bg-panel px-1 font-sans text-xs whitespace-nowrap text-faint">{children}</kbd>;
}
