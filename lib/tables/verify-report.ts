import type { OnDamage } from "../codecs/whole";
import { hasOpaquePart, type Value } from "../values/value";
import { isAboutContent, type Operator } from "./operator";

export interface Verification {
  /** Sentences. A fault that repeats within a state is given once, with its count. */
  faults: string[];
  /** Sentences on what could not be checked. */
  notes: string[];
  /** How many stored entries were read. */
  entries: number;
}

export interface Findings {
  entries: number;
  faults: [kind: string, { sentence: string; count: number }][];
  opaqueStates: string[];
}

export class Report {
  entries = 0;
  private readonly faults = new Map<string, { sentence: string; count: number }>();
  private readonly opaqueStates = new Set<string>();

  fault(sentence: string, kind?: string, count = 1): void {
    const known = this.faults.get(kind ?? sentence);
    if (!known) this.faults.set(kind ?? sentence, { sentence, count });
    else if (kind) known.count += count;
  }

  /** What a unit has found, as plain data. */
  findings(): Findings {
    return { entries: this.entries, faults: [...this.faults], opaqueStates: [...this.opaqueStates] };
  }

  /** Goes on as if it had found those itself. */
  add({ entries, faults, opaqueStates }: Findings): void {
    this.entries += entries;
    for (const [kind, { sentence, count }] of faults) this.fault(sentence, kind === sentence ? undefined : kind, count);
    for (const place of opaqueStates) this.opaqueStates.add(place);
  }

  /** Decodes one part of a state, and notes what is wrong with it. */
  checker(operator: Operator, state: string): { onDamage: OnDamage; check(value: Value): Value } {
    const place = `state "${state}" of operator ${operator.label}`;
    let isDamaged = false;
    return {
      onDamage: ({ problem }) => {
        isDamaged = true;
        this.fault(`The ${place} holds bytes that do not fit its type: ${problem}.`, `damage in ${place}`);
      },
      check: (value) => {
        if (!isDamaged && hasOpaquePart(value)) this.opaqueStates.add(place);
        return value;
      },
    };
  }

  async catching(work: () => Promise<void>): Promise<void> {
    try {
      await work();
    } catch (error) {
      if (!isAboutContent(error)) throw error;
      this.fault(error.message);
    }
  }

  finish(): Verification {
    const faults = [...this.faults.values()].map(({ sentence, count }) =>
      count > 1 ? `${sentence} (${count} times)` : sentence,
    );
    const notes = [...this.opaqueStates].map(
      (place) => `The ${place} has opaque values, whose content was not checked.`,
    );
    return { faults, notes, entries: this.entries };
  }
}
