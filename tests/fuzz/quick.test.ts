// The first cases of each target. `npm run fuzz` goes on from there, and also watches time and memory.
import { expect, test } from "vitest";
import { runCase, TARGETS } from "./targets";

/** These parse one value or class. The others read a whole operator. */
const QUICK = ["values", "kryo", "java-streams", "class-files", "jars"];
/** Later cases that are worth keeping, as only the long run reaches their kind of damage. */
const RARE: Record<string, number[] | undefined> = { metadata: [2184], entries: [5428], "checkpoint-files": [522] };

test.for(Object.keys(TARGETS))("mutated %s give a result or our own error", async (target) => {
  const outcomes = new Set<string>();
  for (const number of [...Array(QUICK.includes(target) ? 5000 : 150).keys(), ...(RARE[target] ?? [])]) {
    const outcome = await runCase(target, number).catch((cause: unknown) => {
      throw new Error(`npm run fuzz -- ${target} --seconds 0 --from ${number}`, { cause });
    });
    outcomes.add(outcome);
  }
  expect(outcomes).toEqual(new Set(["read", "refused"]));
});
