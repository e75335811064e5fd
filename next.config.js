/** @type {import("next").NextConfig} */
export default {
  poweredByHeader: false,
  // Relative, so that one build works under any path prefix.
  assetPrefix: ".",
  compress: false,
  images: { unoptimized: true },
  outputFileTracingRoot: import.meta.dirname,
  // Types are checked apart, once for the whole project.
  typescript: { ignoreBuildErrors: true },
};
