export const BOOTSTRAP_OPERATIONS = [] as const;
