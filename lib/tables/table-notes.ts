/** What reading one key group has shown. Plain data, so that a work unit can report it. */
export interface GroupNote {
  keyGroup: number;
  /** Once all of them have been seen. */
  rows?: number;
  /** The states that an undecodable value hides, and the error's message. */
  hidden?: { states: string[]; message: string };
  /** The message of the error for which it was skipped. */
  damage?: string;
}

const MOST_FAULTS_NAMED = 8;
const MOST_RANGES_NAMED = 20;

const DAMAGE_LEAD = "This table is partial: damage has cost rows of";

export function damageWarning(place: string, message: string): string {
  return `${DAMAGE_LEAD} ${place}. ${message}`;
}

export function isDamageWarning(warning: string): boolean {
  return warning.startsWith(DAMAGE_LEAD);
}

/** "key groups 3 to 7, 12" */
export function nameKeyGroups(keyGroups: readonly number[]): string {
  const ranges: { first: number; last: number }[] = [];
  for (const keyGroup of keyGroups.toSorted((a, b) => a - b)) {
    const open = ranges.at(-1);
    if (open?.last === keyGroup - 1) open.last = keyGroup;
    else ranges.push({ first: keyGroup, last: keyGroup });
  }
  const names = ranges
    .slice(0, MOST_RANGES_NAMED)
    .map(({ first, last }) => (first === last ? first : `${first} to ${last}`));
  if (ranges.length > MOST_RANGES_NAMED) names.push("and more");
  return `key ${keyGroups.length === 1 ? "group" : "groups"} ${names.join(", ")}`;
}

/** What a keyed table has learnt of its key groups, in this thread or from others. It keeps the table's warnings true. */
export class TableNotes {
  private readonly notes = new Map<number, GroupNote>();
  /** The damaged groups, by message. */
  private readonly faults = new Map<string, number[]>();
  private hiddenMessage: string | undefined;
  private readonly givenWarnings: number;

  constructor(private readonly warnings: string[]) {
    this.givenWarnings = warnings.length;
  }

  of(keyGroup: number): GroupNote {
    return this.notes.get(keyGroup) ?? { keyGroup };
  }

  add(...notes: readonly GroupNote[]): void {
    let hasNews = false;
    for (const note of notes) {
      const known = this.of(note.keyGroup);
      this.notes.set(note.keyGroup, { ...known, ...note });
      if (note.hidden && this.hiddenMessage === undefined) {
        this.hiddenMessage = note.hidden.message;
        hasNews = true;
      }
      if (note.damage === undefined || known.damage !== undefined) continue;
      if (!this.faults.get(note.damage)?.push(note.keyGroup)) this.faults.set(note.damage, [note.keyGroup]);
      hasNews = true;
    }
    if (hasNews) this.warnings.splice(this.givenWarnings, Infinity, ...this.sentences());
  }

  private sentences(): string[] {
    const faults = [...this.faults];
    const others = faults.slice(MOST_FAULTS_NAMED).flatMap(([, keyGroups]) => keyGroups);
    return [
      ...(this.hiddenMessage === undefined ? [] : [`This table is partial. ${this.hiddenMessage}`]),
      ...faults
        .slice(0, MOST_FAULTS_NAMED)
        .map(([message, keyGroups]) => damageWarning(nameKeyGroups(keyGroups), message)),
      ...(others.length === 0 ? [] : [damageWarning(nameKeyGroups(others), "`savescope verify` says more.")]),
    ];
  }
}
