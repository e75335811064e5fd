export const CONNECTORS_OPERATIONS = [] as const;
