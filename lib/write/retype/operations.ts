export const RETYPE_OPERATIONS = [] as const;
