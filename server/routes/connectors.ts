export const CONNECTORS_ROUTES = {};
