/** @type {import("next").NextConfig} */
export default {
  poweredByHeader: false,
  // Exports are streamed, and mostly to the same machine.
  compress: false,
  images: { unoptimized: true },
  outputFileTracingRoot: import.meta.dirname,
  // Types are checked apart, once for the whole project.
  typescript: { ignoreBuildErrors: true },
};
