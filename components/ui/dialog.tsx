import { useId, useLayoutEffect, useRef, type ReactNode } from "react";

interface DialogProps {
  title: string;
  hidesTitle?: boolean;
  onClose(): void;
  children: ReactNode;
}

/** Modal for as long as it is rendered. The browser keeps the focus inside, and hands it back afterwards. */
export function Dialog({ title, hidesTitle, onClose, children }: DialogProps): ReactNode {
  const element = useRef<HTMLDialogElement>(null);
  const titleId = useId();
  useLayoutEffect(() => {
    const dialog = element.current;
    dialog?.showModal();
    dialog?.querySelector<HTMLElement>("input, textarea, select")?.focus();
    return () => dialog?.close();
  }, []);
  return (
    <dialog
      ref={element}
      aria-labelledby={titleId}
      className="mx-auto mt-[12vh] max-h-[76vh] w-150 rounded-xl border border-edge bg-raised font-sans text-base whitespace-normal text-ink shadow-float backdrop:bg-[#0006]"
      onCancel={onClose}
      // A dialog with a title may hold typing, which a stray click must not throw away.
      onMouseDown={(event) => hidesTitle && event.target === event.currentTarget && onClose()}
      onKeyDown={(event) => event.stopPropagation()}
    >
      <h2 id={titleId} className={hidesTitle ? "sr-only" : "shrink-0 truncate border-b px-4 py-3 font-semibold"}>
        {title}
      </h2>
      {children}
    </dialog>
  );
}
