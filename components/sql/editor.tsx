import { EditorView } from "@codemirror/view";
import { useEffect, useRef, type ReactNode } from "react";
import { shortcutOf } from "../shortcuts";
import { editorExtensions, type EditorHandlers } from "./editor-setup";

interface EditorProps {
  text: string;
  /** It must stay the same object. */
  handlers: EditorHandlers;
}

export function Editor({ text, handlers }: EditorProps): ReactNode {
  const host = useRef<HTMLDivElement>(null);
  const view = useRef<EditorView>(null);

  useEffect(() => {
    if (!host.current) return;
    // In a shadow root CodeMirror adopts its style sheet. In the page it would add a <style>, which the CSP forbids.
    const root = host.current.shadowRoot ?? host.current.attachShadow({ mode: "open" });
    const editor = (view.current = new EditorView({ parent: root, root, extensions: editorExtensions(handlers) }));
    editor.focus();
    return () => editor.destroy();
  }, [handlers]);

  useEffect(() => {
    const editor = view.current;
    if (!editor || editor.state.doc.toString() === text) return;
    editor.dispatch({ changes: { from: 0, to: editor.state.doc.length, insert: text } });
    editor.dispatch({ selection: { anchor: editor.state.doc.length } });
    editor.focus();
  }, [text, handlers]);

  return (
    <div
      ref={host}
      className="h-44 max-h-[70vh] min-h-16 shrink-0 resize-y overflow-hidden border-b"
      // Here these undo typing, and must not undo a staged change too.
      onKeyDown={(event) => ["undo", "redo", "help"].includes(shortcutOf(event) ?? "") && event.stopPropagation()}
    />
  );
}
