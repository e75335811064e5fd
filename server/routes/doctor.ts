export const DOCTOR_ROUTES = {};
