import { codecOfSnapshot, type DeclareContext } from "../../codecs/declared/declare";
import type { DeclaredType } from "../../codecs/declared/model";
import { fieldsOf, partOf, type Typed } from "../../codecs/declared/typed";
import { snapshotOf } from "../../codecs/declared/write-snapshot";
import { goesByPosition, labelOf } from "./convert-record";
import { dotted, type Place } from "./rules";

/** The fields and enum constants that only one of two types has: what a form asks the user about. */
export interface FieldChanges {
  /** By old path. `candidates` are the new names beside it. */
  gone: { path: string; isConstant: boolean; candidates: string[] }[];
  /** New paths. */
  added: string[];
}

function compare(from: Typed, to: Typed, place: Place, rename: Map<string, string>, changes: FieldChanges): void {
  const [source, target] = [from.type, to.type];
  const noteGone = (old: string[], names: string[], isConstant: boolean): void => {
    const candidates = isConstant ? names : names.filter((name) => !old.includes(name));
    for (const name of old.filter((one) => !names.includes(one)))
      changes.gone.push({ path: dotted(place.from, name), isConstant, candidates });
  };
  if (source.kind === "list" && target.kind === "list") {
    compare(partOf(from, source.element), partOf(to, target.element), place, rename, changes);
  } else if (source.kind === "map" && target.kind === "map") {
    compare(partOf(from, source.value, 1), partOf(to, target.value, 1), place, rename, changes);
  } else if (source.kind === "enum" && target.kind === "enum") {
    noteGone(source.symbols, target.symbols, true);
  } else if (source.kind === "record" && target.kind === "record") {
    const [sources, targets] = [fieldsOf(from), fieldsOf(to)];
    if (!goesByPosition(from, to)) noteGone(sources.map(labelOf), targets.map(labelOf), false);
    for (const [index, field] of targets.entries()) {
      const becomes = ({ name }: { name: string }): boolean =>
        (rename.get(dotted(place.from, name)) ?? name) === labelOf(field);
      const old = goesByPosition(from, to) ? sources.at(index) : sources.find(becomes);
      const path = [...place.to, labelOf(field)];
      if (old) compare(old, field, { from: [...place.from, old.name], to: path }, rename, changes);
      else changes.added.push(path.join("."));
    }
  }
}

export function fieldChanges(
  [from, to]: DeclaredType[],
  rename: Record<string, string>,
  context: DeclareContext,
): FieldChanges {
  const typed = (declared: DeclaredType): Typed => ({
    declared,
    type: codecOfSnapshot(snapshotOf(declared), context).type,
  });
  const changes: FieldChanges = { gone: [], added: [] };
  compare(typed(from), typed(to), { from: [], to: [] }, new Map(Object.entries(rename)), changes);
  return changes;
}
