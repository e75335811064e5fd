/** One table serves the handlers, the labels and the help. Mod is ⌘ or Ctrl. */
export const SHORTCUTS = {
  jump: { keys: "Mod+P", does: "Jump to a table or screen" },
  find: { keys: "Mod+F", does: "Go to a key" },
  inspect: { keys: "Space", does: "Show or hide the inspector" },
  edit: { keys: "Enter", does: "Edit the cell, or accept the edit" },
  clear: { keys: "Delete", does: "Clear the cell's state" },
  deleteRow: { keys: "Mod+Backspace", does: "Delete the row" },
  copy: { keys: "Mod+C", does: "Copy the cell, or the selected rows" },
  menu: { keys: "Shift+F10", does: "Open the cell's menu" },
  undo: { keys: "Mod+Z", does: "Undo" },
  redo: { keys: "Mod+Shift+Z", does: "Redo" },
  review: { keys: "Mod+S", does: "Review and write" },
  help: { keys: "Mod+/", does: "Show these shortcuts" },
} as const;

export type Shortcut = keyof typeof SHORTCUTS;
export type KeyPress = Pick<KeyboardEvent, "key" | "ctrlKey" | "metaKey" | "shiftKey" | "altKey">;

export function shortcutOf({ key, ctrlKey, metaKey, shiftKey, altKey }: KeyPress): Shortcut | undefined {
  // Autofill sends key events that have no key.
  if (altKey || !key) return undefined;
  const pressed = `${ctrlKey || metaKey ? "mod+" : ""}${shiftKey ? "shift+" : ""}${key === " " ? "space" : key}`;
  const names = Object.keys(SHORTCUTS) as Shortcut[];
  return names.find((name) => SHORTCUTS[name].keys.toLowerCase() === pressed.toLowerCase());
}

export function keysLabel(keys: string): string {
  if (!/Mac|iPhone|iPad/.test(navigator.userAgent)) return keys.replace("Mod", "Ctrl");
  return keys.replace("Mod+", "⌘").replace("Shift+", "⇧");
}

export function shortcutLabel(shortcut: Shortcut): string {
  return keysLabel(SHORTCUTS[shortcut].keys);
}
