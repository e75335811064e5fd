import type { Task } from "../../work/model";
import { withPlan, type PlanInput, type PlanOutput } from "./replay";
import type { GroupStep, ScatterStep } from "./steps";

export interface SurveyInput extends PlanInput {
  step: number;
  keyGroups: number[];
}

export interface SendInput extends PlanInput {
  step: number;
  part: unknown;
}

export const EXAMINE: Task<PlanInput, PlanOutput<unknown>> = {
  name: "write.examine",
  run: (input, unit) =>
    withPlan(input, unit, ({ steps: { examination } }) => {
      if (!examination) throw new Error("The replay has not ended at the step that it was to take.");
      return examination({ signal: unit.signal, progress: (fraction) => unit.progress(fraction) });
    }),
};

/** Gives a tally for each of the key groups. */
export const SURVEY: Task<SurveyInput, PlanOutput<unknown[]>> = {
  name: "write.survey",
  run: ({ step, keyGroups, ...input }, unit) =>
    withPlan(input, unit, async ({ steps }) => {
      const { work } = (steps.surveys.get(step) ?? steps.tallied.get(step)) as GroupStep;
      const tallies: unknown[] = [];
      for (const keyGroup of keyGroups) {
        tallies.push(await work.survey(keyGroup, unit.signal));
        unit.progress(tallies.length / keyGroups.length);
      }
      return tallies;
    }),
};

export const SEND: Task<SendInput, PlanOutput<unknown>> = {
  name: "write.send",
  run: ({ step, part, ...input }, unit) =>
    withPlan(input, unit, async ({ steps }) => {
      const { work, firstPartition, blame } = steps.scatters.get(step) as ScatterStep;
      const send = (keyGroup: number, block: Uint8Array): Promise<void> => {
        if (!(keyGroup >= 0 && keyGroup < work.keyGroups)) throw new RangeError(`No key group ${keyGroup}.`);
        return unit.send(firstPartition + keyGroup, block);
      };
      const progress = unit.progress.bind(unit);
      return work.send(part, { signal: unit.signal, progress, send }).catch((error: unknown) => {
        // On one machine the change is still being made, and is named by whoever makes it.
        throw steps.isForCluster ? blame(error) : error;
      });
    }),
};
