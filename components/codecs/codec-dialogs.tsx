import { useEffect, type ReactNode } from "react";
import type { SnapshotView } from "@/server/protocol";
import { ProposalDialog } from "./proposal-dialog";
import { SettingsDialog } from "./settings-dialog";
import { showCodecDialog, useCodecDialog } from "./target";

export function CodecDialogs({ opened }: { opened: SnapshotView }): ReactNode {
  const { shown } = useCodecDialog();
  useEffect(() => () => showCodecDialog(), []);
  if (shown === "list") return <SettingsDialog opened={opened} />;
  return shown && <ProposalDialog target={shown} codecs={opened.codecs} />;
}
