export const BOOTSTRAP_ROUTES = {};
