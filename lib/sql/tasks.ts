import type { AnyTask } from "../work/model";
import { LOAD } from "./load-piece";
import { PARQUET_TASKS } from "./parquet-parts";
import { SEARCH } from "./search-piece";

export const TASKS: readonly AnyTask[] = [LOAD, SEARCH, ...PARQUET_TASKS];
