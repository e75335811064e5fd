import { RowSorter, SORT_BUDGET } from "../../tables/sort";

const LEAST_BUDGET = 2 * 1024 * 1024;

let inUse = 0;
/** Growing a new sorter's memory for every key group would cost more than the sort. */
let spare: WeakRef<RowSorter> | undefined;

/** Changes that lie on top of each other sort one group at the same time, so their sorters share one budget. */
export function takeSorter(): RowSorter {
  const sorter = spare?.deref() ?? new RowSorter();
  spare = undefined;
  inUse++;
  return sorter;
}

export function spillIfFull(sorter: RowSorter): Promise<void> {
  sorter.budget = Math.max(LEAST_BUDGET, SORT_BUDGET / inUse);
  return sorter.spillIfFull();
}

export async function releaseSorter(sorter: RowSorter): Promise<void> {
  inUse--;
  await sorter.removeFiles();
  sorter.gathered.clear();
  if (sorter.gathered.data.length <= 2 * SORT_BUDGET) spare = new WeakRef(sorter);
}
