export const BULK_OPERATIONS = [] as const;
