export const EVOLVE_OPERATIONS = [] as const;
