import { openAddress, type SnapshotAddress } from "../../tables/address";
import type { OperatorOutline } from "../../tables/model";
import type { Slice } from "../../tables/slices";
import { Gaps, type Gap } from "../reading";
import { meteredTask, type Metered } from "../units";
import type { StateSizes } from "./model";
import { measureSlices, type KeyedPart } from "./slice-sizes";
import { measureOperatorStates } from "./unkeyed-sizes";

export interface SizesInput extends Metered {
  address: SnapshotAddress;
  operator: number;
  outline: OperatorOutline;
  /** Without them, the unit measures the operator states. */
  slices?: Slice[];
}

export interface SizesPart {
  keyed?: KeyedPart;
  operatorStates?: StateSizes[];
  gaps: Gap[];
}

export const sizesTask = meteredTask("triage.sizes", async (input: SizesInput, meter): Promise<SizesPart> => {
  const operator = (await openAddress(input.address)).operators[input.operator];
  const gaps = new Gaps();
  const part = input.slices
    ? { keyed: await measureSlices(operator, input.outline, input.slices, meter, gaps) }
    : { operatorStates: await measureOperatorStates(operator, meter, gaps) };
  return { ...part, gaps: gaps.found };
});
