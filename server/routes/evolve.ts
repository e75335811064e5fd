export const EVOLVE_ROUTES = {};
