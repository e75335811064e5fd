import type { ReactNode } from "react";
import { keysLabel, SHORTCUTS } from "../shortcuts";
import { Button, Keys } from "../ui/button";
import { Dialog } from "../ui/dialog";

const MOVES = [
  { keys: "Arrows, Home, End, Page Up, Page Down", does: "Move in the grid" },
  { keys: "Mod+Arrow", does: "Move to the edge" },
  { keys: "Shift+Arrow", does: "Select rows" },
  { keys: "Tab", does: "Accept the edit and move on" },
  { keys: "Escape", does: "Cancel the edit" },
];

export function ShortcutsDialog({ onClose }: { onClose(): void }): ReactNode {
  return (
    <Dialog title="Keyboard shortcuts" onClose={onClose}>
      <dl tabIndex={0} className="overflow-y-auto px-4 py-2">
        {[...Object.values(SHORTCUTS), ...MOVES].map(({ keys, does }) => (
          <div key={does} className="flex h-7 items-center justify-between">
            <dt>{does}</dt>
            <dd>
              <Keys>{keysLabel(keys)}</Keys>
            </dd>
          </div>
        ))}
      </dl>
      <div className="flex justify-end border-t px-4 py-3">
        <Button onClick={onClose}>Close</Button>
      </div>
    </Dialog>
  );
}
