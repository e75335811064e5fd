export const FILTER_ROUTES = {};
