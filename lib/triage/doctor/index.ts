export { identify as identifyOperator } from "./describe";
export { diagnose, type DoctorOptions } from "./diagnose";
export { readJobText, type JobText } from "./lists/job-text";
export { readPairList } from "./lists/pair-list";
export type { Confidence, Diagnosis, Finding, Fix, NamedOperator, PairedOperators, Pairing } from "./model";
export { nameOperators } from "./naming";
export { pairOperators } from "./pairing";
export { prescribe, type Prescription, type PrescriptionOptions } from "./prescribe";
export { remapChangeSet, targetsOfPairing } from "./remap";
