import { sizeSetting } from "../../bytes/size-setting";

const SETTING = "SAVESCOPE_LARGEST_BLOCK_MB";

export const LIMIT_REMEDY = `If one value of the job is that large, raise ${SETTING}. Otherwise the file is damaged.`;

/** The most bytes of a block, of the blocks that one scan merges, and of a list. Flink's blocks have 4 KB, or one larger value. */
export function largestBlock(): number {
  return sizeSetting(SETTING, 96, 2000);
}
