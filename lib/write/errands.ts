import { READ_CONNECTOR } from "../tables/connector-state";
import { FIND_ENTRIES } from "./map-search";
import { FIND_ELEMENTS, READING_FAULTS } from "./reading-faults";
import { SAMPLE_VALUES } from "./siblings";
import { LOAD_KEYS } from "./stored-keys";

/** What planning asks of an operator's entries outside its steps. */
export const PLANNING_ERRANDS = [LOAD_KEYS, SAMPLE_VALUES, FIND_ENTRIES, READING_FAULTS, FIND_ELEMENTS];

/** All that may be asked of an operator that a plan derives. */
export const ERRANDS_ON_PLANS = [...PLANNING_ERRANDS, READ_CONNECTOR];
